"""Pyomo models, their algorithms, and the gateway to solvers. The names here are the public API."""

from optim.prediction import export_warm_start, fix, stay_within, warm_start

__all__ = ["export_warm_start", "fix", "stay_within", "warm_start"]
