"""The exponent n of the heart rate's 1/f^n spectrum over 90 s (Fujita et al. 2021, equation 2)."""

import numpy as np

from seatbeat.analysis.hrv import line_response
from seatbeat.recording.signals import Floats

FLUCTUATION_SPAN_S = 90.0
MIN_COVER = 0.85  # the share of the span that the intervals must fill
GRID_POINTS = 360
TOP_HZ = 0.4  # the paper gives no band; this is the top of the standard HF band


def fluctuation_exponent(beat_times_s: Floats, intervals_s: Floats) -> float | None:
    """n from the normal intervals that end at `beat_times_s`, over the last 90 s of them.

    It is minus the slope of log power on log frequency, from 1/90 to 0.4 Hz: 0 for white noise,
    2 for a random walk. None if too much of the span is missing or the rate never varies.
    """
    if not len(beat_times_s):
        return None
    start_s = beat_times_s[-1] - FLUCTUATION_SPAN_S
    inside = beat_times_s > start_s
    times_s, rr_s = beat_times_s[inside], intervals_s[inside]
    if rr_s.sum() < MIN_COVER * FLUCTUATION_SPAN_S or np.ptp(rr_s) < 1e-5:
        return None
    grid_s = np.linspace(start_s, times_s[-1], GRID_POINTS)
    rate = np.interp(grid_s, times_s, 60 / rr_s)
    bins = np.arange(1, round(TOP_HZ * FLUCTUATION_SPAN_S) + 1)
    power = np.abs(np.fft.rfft((rate - rate.mean()) * np.hanning(GRID_POINTS))[bins]) ** 2
    # Straight lines between beats are a low-pass filter, which would steepen the slope.
    power /= line_response(bins / FLUCTUATION_SPAN_S, rr_s.mean())
    return -float(np.polyfit(np.log(bins), np.log(power), 1)[0])
