"""The optical pulse: its arrival after the R peak, and its shape."""
