"""The immutable data that every method shares: case, scenario, measures, plan and result."""
