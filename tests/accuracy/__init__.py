"""Scripts that measure accuracy on the public recordings: `python -m tests.accuracy.NAME`."""
