"""Disruptions as they unfold: going on from a plan in force, and the rolling horizon."""
