"""The measurements behind `docs/benchmarks.md`. Each compares two things side by side in one run."""
