"""Crowded metros, after Besinovic et al. (2019): a conflict-graph MILP in a loop with the passenger flows."""
