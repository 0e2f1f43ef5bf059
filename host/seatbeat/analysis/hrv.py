"""Standard heart-rate variability (Task Force of the ESC and NASPE, 1996) of normal intervals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seatbeat.analysis.span import Beats, Mask
from seatbeat.recording.signals import Floats

MIN_INTERVALS = 3
LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.40)
MIN_HF_S, MIN_LF_S = 60.0, 120.0  # the Task Force's shortest recordings for each band
MIN_COVERAGE = 0.7  # of the span, by normal intervals; below it a spectrum is mostly invented
RESAMPLE_HZ = 4.0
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


def variability(beats: Beats, duration_s: float) -> Variability:
    """HRV of the usable intervals. Only true neighbours make a successive difference."""
    rr_ms, usable = beats.rr_s * MS_PER_S, beats.usable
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
    series = evenly(beats, usable, centred)
    lf_ms2, hf_ms2 = _band_powers(series, total_ms / len(nn_ms) / MS_PER_S)
    return Variability(sdnn_ms, rmssd_ms, lf_ms2 if duration_s >= MIN_LF_S else None, hf_ms2)


def evenly(beats: Beats, usable: Mask, values: Floats) -> Floats:
    """One value per usable interval, joined by straight lines and resampled at RESAMPLE_HZ.

    Unlike a spline, lines never swing wide across a hole. They do dull the breathing band, by
    a known factor: divide a spectrum by `line_response`.
    """
    times_s = beats.time_s[usable]
    return np.interp(np.arange(times_s[0], times_s[-1], 1 / RESAMPLE_HZ), times_s, values)


def line_response(frequency_hz: Floats, rr_s: float) -> Floats:
    """The share of power that survives `evenly`: sinc⁴, held level past half the heart rate."""
    angle = np.minimum(frequency_hz * (np.pi * rr_s), np.pi / 2)
    return np.square(np.square(np.sin(angle) / angle))


def _band_powers(series: Floats, rr_s: float) -> tuple[float, float]:
    """Welch's method, with three Hann segments of half the length."""
    hop = len(series) // 4
    quarters = series[: 4 * hop].reshape(4, hop)
    segments = np.concatenate((quarters[:-1], quarters[1:]), axis=1)
    segments -= np.add.reduce(segments, axis=1, keepdims=True) / (2 * hop)
    taper, padded, frequency_hz, edges = _welch_plan(2 * hop)
    segments *= taper
    spectra = np.fft.rfft(segments, padded)[:, 1 : len(frequency_hz) + 1]
    power = np.vecdot(spectra.T, spectra.T).real / line_response(frequency_hz, rr_s)
    lf_ms2, hf_ms2 = np.add.reduceat(power, edges).tolist()
    return lf_ms2, hf_ms2


@lru_cache(maxsize=32)
def _welch_plan(length: int) -> tuple[Floats, int, Floats, NDArray[np.intp]]:
    """A taper that makes three squared spectra sum to power; the bins, and each band's first."""
    padded = 1 << length.bit_length()
    taper = np.hanning(length + 1)[:-1]
    taper *= np.sqrt(2 / (3 * padded * (taper @ taper)))
    frequency_hz = np.arange(1, HF_HZ[1] / RESAMPLE_HZ * padded) * (RESAMPLE_HZ / padded)
    return taper, padded, frequency_hz, frequency_hz.searchsorted((LF_HZ[0], HF_HZ[0]))
