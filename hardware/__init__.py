"""The circuit, described once, and what is drawn and computed from it. It is not installed."""
