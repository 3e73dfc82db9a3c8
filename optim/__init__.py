"""Pyomo models, their algorithms, and the gateway to solvers."""
