"""A board made of models, on which the firmware runs unchanged. It is never copied to a real one.

Like the firmware, it runs on MicroPython and on CPython. The host's side is `seatbeat.virtual`.
"""
