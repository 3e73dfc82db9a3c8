"""Seat-limited trains that wait instead of turning, after Zhan et al.: an integer program, and ADMM."""
