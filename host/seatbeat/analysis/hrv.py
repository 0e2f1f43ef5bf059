"""Standard heart-rate variability (Task Force of the ESC and NASPE, 1996) of normal intervals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import splev, splrep

from seatbeat.analysis.span import Beats, Mask
from seatbeat.recording import Floats

MIN_INTERVALS = 3
LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.40)
MIN_HF_S, MIN_LF_S = 60.0, 120.0  # the Task Force's shortest recordings for each band
MIN_COVERAGE = 0.7  # of the span, by normal intervals; below it a spectrum is mostly invented
RESAMPLE_HZ = 2.0
MS_PER_S = 1000.0


class Variability(NamedTuple):
    """Each figure is None where there is too little to take it from."""

    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None


def mean_rate_bpm(beats: Beats) -> float | None:
    """Beats per minute of the time that true intervals cover, premature beats included."""
    rr_s = beats.rr_s[beats.linked]
    return 60 * len(rr_s) / float(rr_s.sum()) if len(rr_s) else None


def variability(beats: Beats, usable: Mask, duration_s: float) -> Variability:
    """HRV of the usable intervals. Only true neighbours make a successive difference."""
    rr_ms = beats.rr_s * MS_PER_S
    nn_ms = rr_ms[usable]
    if len(nn_ms) < MIN_INTERVALS:
        return Variability()
    total_ms = float(nn_ms.sum())
    centred = nn_ms - total_ms / len(nn_ms)
    steps = (rr_ms[1:] - rr_ms[:-1])[usable[1:] & usable[:-1]]
    sdnn_ms = (float(centred @ centred) / (len(nn_ms) - 1)) ** 0.5
    rmssd_ms = (float(steps @ steps) / len(steps)) ** 0.5 if len(steps) else None
    if duration_s < MIN_HF_S or total_ms / MS_PER_S < MIN_COVERAGE * duration_s:
        return Variability(sdnn_ms, rmssd_ms)
    lf_ms2, hf_ms2 = _band_powers(evenly(beats, usable, centred))
    return Variability(sdnn_ms, rmssd_ms, lf_ms2 if duration_s >= MIN_LF_S else None, hf_ms2)


def evenly(beats: Beats, usable: Mask, values: Floats) -> Floats:
    """One value per usable interval, resampled at RESAMPLE_HZ.

    A cubic spline keeps the breathing band, which straight lines would halve at a slow pulse.
    Holes are bridged by straight lines, since a spline swings wide there.
    """
    times_s = beats.time_s[usable]
    grid_s = np.arange(times_s[0], times_s[-1], 1 / RESAMPLE_HZ)
    series = splev(grid_s, splrep(times_s, values, k=min(3, len(values) - 1)))
    positions = np.flatnonzero(usable)
    if positions[-1] - positions[0] >= len(positions):
        hole_follows = positions[1:] - positions[:-1] > 1
        in_hole = hole_follows[times_s[1:-1].searchsorted(grid_s)]
        series[in_hole] = np.interp(grid_s[in_hole], times_s, values)
    return series


def _band_powers(series: Floats) -> tuple[float, float]:
    """Welch's method, with three Hann segments of half the length."""
    hop = len(series) // 4
    segments = np.array([series[start : start + 2 * hop] for start in (0, hop, 2 * hop)])
    segments -= segments.sum(axis=1, keepdims=True) / (2 * hop)
    taper, bands = _welch_weights(2 * hop)
    spectra = np.fft.rfft(segments * taper, 2 * (bands.shape[1] - 1))
    lf, hf = (bands @ (spectra.real**2 + spectra.imag**2).sum(axis=0)).tolist()
    return lf, hf


@lru_cache(maxsize=32)
def _welch_weights(length: int) -> tuple[Floats, Floats]:
    """The taper, and a row for each band that sums three squared spectra into its power."""
    taper = np.hanning(length + 1)[:-1]
    padded = 1 << length.bit_length()
    frequency_hz = np.fft.rfftfreq(padded, 1 / RESAMPLE_HZ)
    bands = np.array(
        [(low <= frequency_hz) & (frequency_hz < high) for low, high in (LF_HZ, HF_HZ)]
    )
    return taper, bands * 2 / (3 * padded * (taper @ taper))
