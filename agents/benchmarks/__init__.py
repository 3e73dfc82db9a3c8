"""The parts of `railenv benchmark`. Each has a `measure`, which takes the config and a folder
to resume from."""
