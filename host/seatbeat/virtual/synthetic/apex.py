"""A constructed 4SR signal: an apex beat of a chosen type below BF, heart sounds above it.

No 4SR recording is public, so the shapes follow the words of Fujita et al. (2021), table 1.
They test code, and say nothing about real chests.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from seatbeat.recording.signals import Floats
from shared_dsp.mic.boundary import boundary_hz

APEX_V, FIRST_SOUND_V, SECOND_SOUND_V = 0.02, 0.006, 0.004
A_WAVE_S, UPSTROKE_S, FIRST_SOUND_S = -0.06, 0.05, 0.06  # from the R peak
REACH_S = 2.0  # a beat adds nothing further than this from its R peak

_TIME_S = np.arange(-2000, 2000) * (REACH_S / 2000)
_HZ = np.fft.rfftfreq(_TIME_S.size, REACH_S / 2000)
_EDGE_HZ = 1.0  # the width over which the apex beat gives way to the sounds

# Corners of each outline after the upstroke: (share of the interval, height).
_OUTLINES = {
    "square": ((0.0, 1.0), (0.46, 0.95), (0.5, 0.0)),
    "triangular": ((0.0, 1.0), (0.22, 0.6), (0.24, 0.0), (0.4, 0.0), (0.6, 0.45), (0.8, 0.0)),
    "cosine": ((0.0, 1.0), (0.06, 0.9), (0.15, 0.55), (0.24, 0.22), (0.32, 0.05), (0.38, 0.0)),
    "gauss": ((0.0, 0.8), (0.08, 0.93), (0.16, 1.0), (0.25, 0.93), (0.34, 0.75), (0.37, 0.0)),
    "random": (
        (0.0, 1.0), (0.11, 0.25), (0.26, 0.25), (0.3, 1.1), (0.39, 0.2), (0.55, 0.1), (0.59, 0.75),
        (0.68, 0.0),
    ),
}  # fmt: skip
WAVEFORMS = tuple(_OUTLINES)


def microphone_volts(
    times_s: Floats, beats_s: Floats, waveform: str = "cosine", bf_hz: float | None = None
) -> Floats:
    """The pack's signal, free of noise, at rising `times_s` for R peaks at rising `beats_s`.

    Without `bf_hz`, BF follows the paper's curve. Any piece comes out the same, provided that
    `beats_s` holds the beats within `REACH_S` of it and the one before those.
    """
    return _add_beats(
        times_s, beats_s, bf_hz, lambda rr_s, bf: _apex_beat(waveform, rr_s, bf) + _sounds(rr_s, bf)
    )


def heart_sound_volts(times_s: Floats, beats_s: Floats, bf_hz: float | None = None) -> Floats:
    """What a phonocardiograph beside the pack hears: the same sounds without the apex beat."""
    return _add_beats(times_s, beats_s, bf_hz, _sounds)


def second_sound_s(interval_s: float) -> float:
    """R to the second sound: Weissler's Q to S2 for men (Circulation 37:149, 1968), less Q to R."""
    return 0.546 - 0.0021 * 60 / interval_s - 0.04


def _add_beats(
    times_s: Floats, beats_s: Floats, bf_hz: float | None, one: Callable[[float, float], Floats]
) -> Floats:
    volts = np.zeros(len(times_s))
    if not volts.size:
        return volts
    first, stop = np.searchsorted(beats_s, (times_s[0] - REACH_S, times_s[-1] + REACH_S))
    for n in range(first, stop):
        interval_s = beats_s[n] - beats_s[n - 1] if n else 0.85
        interval_s = round(min(1.3, max(0.45, float(interval_s))), 2)
        shape = one(interval_s, boundary_hz(60 / interval_s)[0] if bf_hz is None else bf_hz)
        near = slice(*np.searchsorted(times_s, (beats_s[n] - REACH_S, beats_s[n] + REACH_S)))
        volts[near] += np.interp(times_s[near] - beats_s[n], _TIME_S, shape)
    return volts


@lru_cache(maxsize=128)
def _apex_beat(waveform: str, interval_s: float, bf_hz: float) -> Floats:
    shares, heights = zip(*_OUTLINES[waveform], strict=True)
    outline = np.interp((_TIME_S - UPSTROKE_S) / interval_s, shares, heights, left=0)
    outline += 0.2 * _bell(A_WAVE_S, 0.025)
    return APEX_V * _keep(outline, _below(bf_hz))


@lru_cache(maxsize=128)
def _sounds(interval_s: float, bf_hz: float) -> Floats:
    first = FIRST_SOUND_V * _burst(FIRST_SOUND_S, 0.018, 32)
    second = SECOND_SOUND_V * _burst(second_sound_s(interval_s), 0.012, 44)
    return _keep(first + second, 1 - _below(bf_hz))


def _bell(centre_s: float, width_s: float) -> Floats:
    return np.exp(-0.5 * ((_TIME_S - centre_s) / width_s) ** 2)


def _burst(centre_s: float, width_s: float, hz: float) -> Floats:
    return _bell(centre_s, width_s) * np.cos(2 * np.pi * hz * (_TIME_S - centre_s))


def _below(bf_hz: float) -> Floats:
    return 0.5 - 0.5 * np.sin(np.pi * np.clip((_HZ - bf_hz) / _EDGE_HZ, -0.5, 0.5))


def _keep(signal: Floats, gain: Floats) -> Floats:
    taper = np.clip(2 * (REACH_S - np.abs(_TIME_S)), 0, 1)
    return taper * np.fft.irfft(np.fft.rfft(signal) * gain)
