"""The dispatcher: compiled code that turns measures into a valid plan. `docs/methods.md` describes it."""
