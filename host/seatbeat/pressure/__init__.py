"""Blood pressure: its inputs, a person's calibration, models of others, and their validation."""
