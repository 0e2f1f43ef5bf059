"""Which sensor timed a span's beats, and whether it did so finely enough for HRV."""

from typing import NamedTuple

import numpy as np

from seatbeat.analysis.span import Beats, Mask
from shared_dsp.records import FROM_MIC, FROM_PPG, SOURCE_NAMES

MAX_INDIRECT_SHARE = 0.1  # so few intervals from the microphone or the pulse are just left out
SENSOR_WORDS: dict[str | None, str] = {"mic": "the microphone", "ppg": "the pulse wave"}


class Timing(NamedTuple):
    sensor: str | None  # as in a beat's source; None without beats
    exact: bool  # to a millisecond, as the attractor and the gradients need
    normal: Mask  # the normal intervals that HRV may use


def timing(beats: Beats) -> Timing:
    if not len(beats):
        return Timing(None, True, beats.usable)
    if np.count_nonzero(beats.indirect) <= MAX_INDIRECT_SHARE * len(beats):
        return Timing(SOURCE_NAMES[beats.source[beats.indirect.argmin()]], True, beats.usable)
    counts = np.bincount(beats.source, minlength=len(SOURCE_NAMES))
    source = max(FROM_MIC, FROM_PPG, key=lambda each: counts[each])
    return Timing(SOURCE_NAMES[source], False, np.zeros(len(beats), bool))
