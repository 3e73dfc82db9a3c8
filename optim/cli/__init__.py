"""The commands that `optim` adds to `railenv`."""
