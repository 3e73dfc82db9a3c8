"""`report.html`: one page for a saved plan, routing or comparison, which needs no network."""
