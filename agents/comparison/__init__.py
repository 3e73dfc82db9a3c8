"""`railenv compare`: methods side by side on the same scenarios."""
