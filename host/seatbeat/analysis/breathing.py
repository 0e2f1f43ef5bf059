"""The breathing rate: the microphone's where it heard breaths, else from the ECG's beats."""

from statistics import fmean, median

import numpy as np

from seatbeat.analysis.parts import STEP_S, Parts
from seatbeat.analysis.span import History, Span

PART_STEPS = 2
PART_S = PART_STEPS * STEP_S
BREATH_EVERY_S = 10.0  # the microphone's records
LEAST_HEARD_SHARE = 0.3
FRESH_S = 15.0

GRID_HZ = 4.0
POINTS = 512
BAND_HZ = (0.1, 0.7)
HZ = np.fft.rfftfreq(POINTS, 1 / GRID_HZ)


def rate_per_min(span: Span, parts: Parts) -> float | None:
    """The mean rate over a span, or None if too little of it shows one."""
    duration_s = span.end_s - span.start_s
    if span.breaths and len(span.breaths) * BREATH_EVERY_S >= LEAST_HEARD_SHARE * duration_s:
        return fmean(breath.rate_dpm for breath in span.breaths) / 10
    found = parts.each(_from_beats, span, PART_STEPS)
    rates = [rate for rate in found if rate is not None]
    return median(rates) if 2 * len(rates) >= len(found) else None


def present_per_min(history: History, at_s: float) -> float | None:
    """The rate of the last few breaths, or of the minute up to `at_s`."""
    span = history.span(at_s - PART_S, at_s)
    if span.breaths and at_s - span.breaths[-1].time_us / 1e6 <= FRESH_S:
        return float(span.breaths[-1].rate_dpm / 10)
    return _from_beats(span, span.start_s, at_s)


def _from_beats(span: Span, start_s: float, end_s: float) -> float | None:
    first, last = span.heights[:, 0].searchsorted((start_s * 1e6, end_s * 1e6))
    heights = span.heights[first:last]
    if len(heights) < 30:
        return None
    grid_s = np.arange(start_s, end_s, 1 / GRID_HZ)
    waves = np.array([np.interp(grid_s, heights[:, 0] / 1e6, heights[:, k]) for k in (1, 2)])
    waves -= waves.mean(axis=1, keepdims=True)
    band = (BAND_HZ[0] <= HZ) & (BAND_HZ[1] >= HZ)
    power = np.abs(np.fft.rfft(waves * np.hanning(len(grid_s)), POINTS)[:, band]) ** 2
    shares = (power / (power.sum(axis=1, keepdims=True) + 1e-9)).mean(axis=0)
    near = np.convolve(shares, np.ones(7), "same")
    return 60 * float(HZ[band][near.argmax()]) if near.max() > 0.5 else None
