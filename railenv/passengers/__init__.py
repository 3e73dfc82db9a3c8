"""Passengers: their journeys on any plan, and demand from matrices or a gravity model."""
