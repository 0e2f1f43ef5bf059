"""A recording: its `signals`, `opening` one by its name, and the `features` that it yields."""
