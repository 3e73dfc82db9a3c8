"""Passenger-oriented rescheduling, after Zhu and Goverde (2020)."""
