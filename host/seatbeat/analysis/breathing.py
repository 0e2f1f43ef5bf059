"""The breathing rate: the microphone's where it heard breaths, else from the ECG's beats.

Each breath moves a beat's height, its baseline and its interval. The rate is the peak of their
joint spectrum, if that peak stands clear of the noise on both of its sides.
"""

import math
from statistics import median

import numpy as np

from seatbeat.analysis.parts import Parts
from seatbeat.analysis.span import History, Span
from seatbeat.recording.signals import Floats
from shared_dsp.clock import US_PER_S

BREATH_EVERY_S = 10.0  # from one of the microphone's records to the next
LEAST_HEARD_SHARE = 0.3  # of a span, for the microphone's rate to stand for it
FRESH_S = 15.0  # a record this old still gives the present rate
PRESENT_S = 120.0  # over which the ECG gives the present rate; one minute often shows no peak

SHORTEST_S = 45.0
PART_STEPS = 2  # a spectrum is taken of each minute, every half-minute
LEAST_COVER = 0.4  # of a part by normal intervals, and of a span by such parts
GRID_HZ, POINTS = 4, 512  # each beat takes the nearest point, so a gap needs no filling in
MOST_DEVIATIONS = 2.0  # mean ones; values are clipped there, so that no jolt outweighs the breaths
WEIGHTS = np.array([2.0, 1.0, 1.0])  # of height, baseline and interval
SLOWEST_PER_MIN, FASTEST_PER_MIN = 5.0, 45.0
SLOWEST_BY_INTERVALS_PER_MIN = 9.0  # slower swings of the heart rate follow the blood pressure
PEAK_BINS, GUARD_BINS, SIDE_BINS = 3, 4, 12  # to either side of a peak; a bin is 0.47 a minute
# A peak must be 1 + this / √parts times its higher side. Noise passes in about 3% of spans.
CLEARANCE = 2.6

_FIRST_BIN = 6  # 2.8 a minute, so that the slowest breathing has a lower side
_BINS = slice(_FIRST_BIN, round(FASTEST_PER_MIN / 60 * POINTS / GRID_HZ))
_PER_MIN = 60 * np.fft.rfftfreq(POINTS, 1 / GRID_HZ)[_BINS]
_SLOWEST = int(_PER_MIN.searchsorted(SLOWEST_PER_MIN))
_SLOWEST_BY_INTERVALS = int(_PER_MIN.searchsorted(SLOWEST_BY_INTERVALS_PER_MIN))
_SMOOTHING = np.hanning(2 * PEAK_BINS + 3)[1:-1] / (PEAK_BINS + 1)


def rate_per_min(span: Span, parts: Parts) -> float | None:
    """The usual rate over a span, or None if it shows none clearly."""
    heard_s = len(span.breaths) * BREATH_EVERY_S
    if heard_s > LEAST_HEARD_SHARE * (span.end_s - span.start_s):
        return median(float(breath.rate_dpm) for breath in span.breaths) / 10
    return _from_ecg(span, parts)


def present_per_min(history: History, at_s: float) -> float | None:
    """The rate of the last few breaths that the microphone heard, or of the last two minutes."""
    span = history.span(max(0.0, at_s - PRESENT_S), at_s)
    fresh_us = (at_s - FRESH_S) * US_PER_S
    if span.breaths and span.breaths[-1].time_us >= fresh_us:
        return float(span.breaths[-1].rate_dpm) / 10
    if not len(span.heights) or span.heights[-1, 0] < fresh_us:
        return None
    return _from_ecg(span, Parts())


def _from_ecg(span: Span, parts: Parts) -> float | None:
    if not len(span.heights) or span.end_s - span.start_s < SHORTEST_S:
        return None
    found = parts.each(_spectrum, span, PART_STEPS)
    spectra = [spectrum for spectrum in found if spectrum is not None]
    if len(spectra) < LEAST_COVER * len(found):
        return None
    return _clear_peak_per_min(np.add.reduce(spectra), 1 + CLEARANCE / math.sqrt(len(spectra)))


def _spectrum(span: Span, start_s: float, end_s: float) -> Floats | None:
    """The weighted sum of each signal's share of power. It is zero past half the heart rate."""
    beats, heights = span.beats, span.heights
    inside = beats.intervals_within(start_s, end_s)
    normal = beats.usable[inside]
    at = np.flatnonzero(normal[1:] & normal[:-1]) + (inside.start + 1)
    rr_s, time_us = beats.rr_s[at], beats.time_us[at]
    covered_s, length_s = float(rr_s.sum()), end_s - start_s
    if covered_s < LEAST_COVER * length_s:
        return None
    rows = heights.take(heights[:, 0].searchsorted(time_us), axis=0, mode="clip")
    # The step between intervals, since the intervals themselves are mostly slow drift.
    signals = np.array((rows[:, 1], rows[:, 2], rr_s - beats.rr_s[at - 1]))
    signals -= signals.sum(axis=1, keepdims=True) / len(at)
    most = np.abs(signals).sum(axis=1, keepdims=True) * (MOST_DEVIATIONS / len(at))
    signals = np.minimum(np.maximum(signals, -most), most)

    since_s, grid = beats.time_s[at] - start_s, np.zeros((len(WEIGHTS), POINTS))
    grid[:, (since_s * GRID_HZ).astype(int)] = signals * np.sin(since_s * (np.pi / length_s))
    power = np.square(np.abs(np.fft.rfft(grid)[:, _BINS]))
    seen = int(_PER_MIN.searchsorted(30 * len(at) / covered_s))
    power[:, seen:] = 0
    power /= power.sum(axis=1, keepdims=True) + np.finfo(float).tiny
    power[-1, :_SLOWEST_BY_INTERVALS] = 1 / seen
    spectrum: Floats = WEIGHTS @ power
    return spectrum


def _clear_peak_per_min(power: Floats, clearance: float) -> float | None:
    smooth = np.convolve(power, _SMOOTHING, "same")
    peak = _SLOWEST + int(smooth[_SLOWEST:].argmax())
    below = power[max(0, peak - GUARD_BINS - SIDE_BINS) : peak - GUARD_BINS]
    above = power[peak + GUARD_BINS + 1 : peak + GUARD_BINS + 1 + SIDE_BINS]
    noise = max(side.sum() / max(1, np.count_nonzero(side)) for side in (below, above))
    if smooth[peak] <= clearance * noise:
        return None
    near = slice(peak - PEAK_BINS, peak + PEAK_BINS + 1)
    weights = np.square(power[near])
    return float(_PER_MIN[near] @ weights / weights.sum())
