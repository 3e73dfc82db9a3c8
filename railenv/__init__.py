"""Railway disruption management with learned measures and exact timings."""
