"""Telling a bare column of samples from one of RR intervals or heart rates.

A converter's counts have the size of RR intervals in ms, but not their shape. A pulse wave is
smoother than any rhythm, and an ECG has a spike every few hundred values. The spike spans several
samples, where an ectopic beat is one short interval and one long.
"""

import numpy as np

from seatbeat.recording.signals import Floats

MIN_VALUES = 500
SCALES = (1, 2, 4, 8, 16)  # averaging so many samples brings a fast ECG's spike out of its noise
STRETCH = 128  # at one of the scales, this holds a beat or a few


def like_waveform(values: Floats) -> bool:
    values = values / (np.abs(values).max(initial=0) or 1)
    steps = np.diff(values)
    if len(steps) < MIN_VALUES:
        return False
    if _alike(steps, 1) > 0.6 and (_kurtosis(steps) > 8 or _alike(steps, 4) > 0.4):
        return True
    for scale in SCALES:
        steps = np.diff(values[: len(values) // scale * scale].reshape(-1, scale).mean(axis=1))
        if len(steps) > MIN_VALUES and (_has_even_spikes(steps) or _has_periodic_spikes(steps)):
            return True
    return False


def _has_even_spikes(steps: Floats) -> bool:
    """A spike of much the same size in every stretch, however irregular the rhythm."""
    sizes = np.abs(steps[: len(steps) // STRETCH * STRETCH]).reshape(-1, STRETCH)
    low, high = np.percentile(sizes.max(axis=1), [25, 75])
    standing_out = low > max(high / 2, 5 * np.percentile(sizes, 60))
    return bool(len(sizes) >= 8 and standing_out and _alike(steps, 1) > 0.15)


def _has_periodic_spikes(steps: Floats) -> bool:
    """Spikes, however small, that recur more slowly than breaths do in a list of intervals."""
    if _kurtosis(steps) < 4 or _alike(steps, 1) < -0.1:
        return False
    power = np.convolve(np.minimum(steps**2, np.percentile(steps**2, 99.5)), np.ones(8), "valid")
    power -= power.mean()
    echo = np.fft.irfft(np.abs(np.fft.rfft(power, 2 * len(power))) ** 2)[: len(power) // 3]
    return bool(echo[40:400].max() - max(echo[16:36].max(), 0) > 0.45 * echo[0])


def _alike(steps: Floats, lag: int) -> float:
    """The correlation of steps with those `lag` later."""
    power = float(steps @ steps)
    return float(steps[lag:] @ steps[:-lag]) / power if power else 0.0


def _kurtosis(steps: Floats) -> float:
    square = float(np.mean(steps**2)) ** 2
    return float(np.mean(steps**4)) / square if square else 0.0
