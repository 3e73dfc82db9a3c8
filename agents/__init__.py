"""Policies, baselines, search, training and benchmarks."""
