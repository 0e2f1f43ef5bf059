"""Cardiac arrest: what the signal shows beyond its beats, and the two alerts that cannot wait."""
