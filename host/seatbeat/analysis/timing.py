"""Which sensor timed a span's beats, and whether it did so finely enough for HRV."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seatbeat.analysis.span import Beats, Mask
from seatbeat.recording.signals import Floats
from shared_dsp.records import FROM_MIC, FROM_PPG, SOURCE_NAMES

MAX_INDIRECT_SHARE = 0.1  # so few intervals from the microphone or the pulse are just left out
MIN_FINE_SHARE = 0.6  # of the normal intervals; with fewer, even those are too often wrong
NEIGHBOURS = 5  # on each side of an interval
STRAY_MEDIANS = 7  # times the median distance from the neighbours' median
LEAST_STRAY = 0.2  # of the mean interval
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
    fine = beats.normal & ~beats.doubtful
    if source == FROM_PPG or fine.sum() <= MIN_FINE_SHARE * beats.normal.sum():
        return Timing(SOURCE_NAMES[source], False, np.zeros(len(beats), bool))
    fine[fine] = ~_strays(beats.rr_s[fine])
    return Timing(SOURCE_NAMES[source], False, fine)


def _strays(rr_s: Floats) -> Mask:
    """Intervals far off their neighbours. A weak premature beat, passed over, leaves such."""
    around = sliding_window_view(np.pad(rr_s, NEIGHBOURS, "reflect"), 2 * NEIGHBOURS + 1)
    off_s = np.abs(rr_s - np.median(around, axis=1))
    strays: Mask = off_s > max(LEAST_STRAY * rr_s.mean(), STRAY_MEDIANS * float(np.median(off_s)))
    return strays
