"""Holes of a few missing samples, which would otherwise start every detector afresh."""

from dataclasses import replace
from functools import partial

import numpy as np

from seatbeat.recording.signals import Channel, Floats

LONGEST_HOLE_S = 0.02  # a quarter of a QRS, so no beat can hide in it
LONGEST_HOLE_SAMPLES = 2  # where so many last longer, the signal is as slow


def bridged(channel: Channel) -> Channel:
    """The channel with a straight line across each short hole. Longer ones stay missing."""
    return replace(channel, read=partial(_read, channel))


def _read(channel: Channel, start: int, stop: int) -> Floats:
    samples = channel.read(start, stop)
    if np.isfinite(samples).all():
        return samples
    longest = max(LONGEST_HOLE_SAMPLES, int(LONGEST_HOLE_S * channel.rate_hz))
    first = max(start - longest, 0)  # a hole may reach past either end of the span
    wider = np.array(channel.read(first, min(stop + longest, channel.length)), dtype=np.float64)
    finite = np.isfinite(wider)
    known, missing = np.flatnonzero(finite), np.flatnonzero(~finite)
    if len(known) > 1:
        missing = missing[(missing > known[0]) & (missing < known[-1])]
        after = np.searchsorted(known, missing)
        short = missing[known[after] - known[after - 1] <= longest + 1]
        wider[short] = np.interp(short, known, wider[known])
    return wider[start - first :][: len(samples)]
