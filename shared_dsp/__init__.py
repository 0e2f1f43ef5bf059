"""Streaming signal processing and the wire format. Runs unchanged on ulab and NumPy; no I/O."""
