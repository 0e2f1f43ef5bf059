"""Standard heart-rate variability (Task Force of the ESC and NASPE, 1996) of normal intervals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seatbeat.analysis.moments import Moments
from seatbeat.analysis.quality import artefact_share
from seatbeat.analysis.span import Beats, Mask
from seatbeat.analysis.timing import timing
from seatbeat.kernels.complexity import dfa_exponent, sample_entropy
from seatbeat.recording.signals import Floats

VLF_HZ = (0.0033, 0.04)
LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.40)
MIN_HF_S, MIN_LF_S = 60.0, 120.0  # the Task Force's shortest recordings for each band
MIN_VLF_S = 270.0  # its five minutes, less the tenth that such a recording may fall short
MIN_COVERAGE = 0.7  # of the span, by normal intervals; below it a spectrum is mostly invented
MAX_ARTEFACT_SHARE = 0.25  # past this, many of the intervals that passed are wrong too
LEAST_POWER_MS2 = 1e-6  # less is rounding, and no ratio is taken to it
RESAMPLE_HZ = 4.0
MS_PER_S = 1000.0

DFA_BOXES = (4, 11)  # in beats, for α1
ENTROPY_TOLERANCE = 0.2  # of SDNN
MIN_COMPLEXITY_INTERVALS = 100  # both measures scatter widely on fewer


class Variability(NamedTuple):
    """Each figure is None where there is too little to take it from."""

    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    dfa_alpha1: float | None = None
    sample_entropy: float | None = None


def mean_rate_bpm(beats: Beats) -> float | None:
    """Beats per minute of the time that true intervals cover, premature beats included."""
    rr_s = beats.rr_s[beats.linked]
    return 60 * len(rr_s) / float(rr_s.sum()) if len(rr_s) else None


def trusted(beats: Beats) -> Mask:
    """The intervals that HRV is taken from: normal ones, finely timed, among few artefacts."""
    if artefact_share(beats) > MAX_ARTEFACT_SHARE:
        return np.zeros(len(beats), bool)
    return timing(beats).normal


def variability(beats: Beats, duration_s: float) -> Variability:
    """HRV of the trusted intervals. Nothing is joined up across one that is left out."""
    chosen = trusted(beats)
    moments = Moments.of(beats, chosen)
    spread = moments.spread()
    if spread.sdnn_ms is None:
        return Variability()
    return Variability(
        *spread,
        *_bands(beats, chosen, moments, duration_s),
        *_complexity(beats, chosen, moments.intervals, spread.sdnn_ms),
    )


def _bands(
    beats: Beats, chosen: Mask, moments: Moments, duration_s: float
) -> tuple[float | None, float | None, float | None, float | None]:
    """VLF, LF, HF and LF/HF."""
    mean_s = moments.mean_ms / MS_PER_S
    if duration_s < MIN_HF_S or moments.intervals * mean_s < MIN_COVERAGE * duration_s:
        return None, None, None, None
    series = evenly(beats, chosen, (beats.rr_s[chosen] - mean_s) * MS_PER_S)
    vlf_ms2, lf_ms2, hf_ms2 = _band_powers(series, mean_s)
    if duration_s < MIN_LF_S:
        return None, None, hf_ms2, None
    ratio = lf_ms2 / hf_ms2 if hf_ms2 > LEAST_POWER_MS2 else None
    return vlf_ms2 if duration_s >= MIN_VLF_S else None, lf_ms2, hf_ms2, ratio


def _complexity(
    beats: Beats, chosen: Mask, count: int, sdnn_ms: float
) -> tuple[float | None, float | None]:
    """DFA α1 and sample entropy."""
    if count < MIN_COMPLEXITY_INTERVALS:
        return None, None
    rr_s = np.where(chosen, beats.rr_s, np.nan)[1:]  # no interval ends at the first beat
    tolerance_s = ENTROPY_TOLERANCE * sdnn_ms / MS_PER_S
    return dfa_exponent(rr_s, *DFA_BOXES), sample_entropy(rr_s, tolerance_s)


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


def _band_powers(series: Floats, rr_s: float) -> tuple[float, float, float]:
    """Welch's method, with three Hann segments of half the length."""
    hop = len(series) // 4
    quarters = series[: 4 * hop].reshape(4, hop)
    segments = np.concatenate((quarters[:-1], quarters[1:]), axis=1)
    segments -= np.add.reduce(segments, axis=1, keepdims=True) / (2 * hop)
    taper, padded, frequency_hz, edges = _welch_plan(2 * hop)
    segments *= taper
    spectra = np.fft.rfft(segments, padded)[:, 1 : len(frequency_hz) + 1]
    power = np.vecdot(spectra.T, spectra.T).real / line_response(frequency_hz, rr_s)
    vlf_ms2, lf_ms2, hf_ms2 = np.add.reduceat(power, edges).tolist()
    return vlf_ms2, lf_ms2, hf_ms2


@lru_cache(maxsize=32)
def _welch_plan(length: int) -> tuple[Floats, int, Floats, NDArray[np.intp]]:
    """A taper that makes three squared spectra sum to power; the bins, and each band's first."""
    padded = 1 << length.bit_length()
    taper = np.hanning(length + 1)[:-1]
    taper *= np.sqrt(2 / (3 * padded * (taper @ taper)))
    frequency_hz = np.arange(1, HF_HZ[1] / RESAMPLE_HZ * padded) * (RESAMPLE_HZ / padded)
    return taper, padded, frequency_hz, frequency_hz.searchsorted((VLF_HZ[0], LF_HZ[0], HF_HZ[0]))
