"""From a scenario to a checked result, through a method that is loaded by name."""
