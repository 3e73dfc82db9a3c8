"""The event-activity network of Zhu and Goverde (2021, section 4.1), as the solvers see it."""
