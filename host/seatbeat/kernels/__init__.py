"""Typed wrappers of the C kernels. They need NumPy and nothing heavier."""
