"""The order in which passenger groups enter fix-and-optimize: rules, an environment and a policy."""
