"""Gymnasium environments, and the scenarios that they draw."""
