"""The θi-0 series of a 360 s span, and the spectra that the gradients are read from."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from seatbeat.analysis.hrv import RESAMPLE_HZ, evenly, line_response
from seatbeat.analysis.span import Span
from seatbeat.recording.signals import Floats
from shared_dsp.clock import US_PER_S
from shared_dsp.lorenz import LONG_STEPS, SHORT_STEPS, STEP_US, relative_angle
from shared_dsp.records import NO_ANGLE

STEP_S = STEP_US / US_PER_S
WINDOW_S = LONG_STEPS * STEP_S
ANGLE_COUNT = LONG_STEPS - SHORT_STEPS + 1
MAX_MISSING_ANGLES = 11  # a tenth; these are filled in from their neighbours
CDEG_PER_DEG = 100


class Spectrum(NamedTuple):
    frequency_hz: Floats
    power: Floats


class Angles(NamedTuple):
    theta_0_deg: float
    end_s: Floats  # of each 30 s window
    relative_deg: Floats  # θi-0


def angles(span: Span) -> Angles | None:
    """The 111 values of θi-0, from the angles as the board streams them. None if too few came."""
    if not len(span.angles):
        return None
    times_us, theta_i, theta_0 = span.angles[:, 0], span.angles[:, 1], int(span.angles[-1, 2])
    last_us = round(span.end_s * US_PER_S) // STEP_US * STEP_US
    first_us = last_us - (ANGLE_COUNT - 1) * STEP_US
    known = (times_us >= first_us) & (theta_i != NO_ANGLE)
    degrees = np.divide(relative_angle(theta_i[known], theta_0, 180 * CDEG_PER_DEG), CDEG_PER_DEG)
    if theta_0 == NO_ANGLE or len(degrees) < ANGLE_COUNT - MAX_MISSING_ANGLES:
        return None
    grid_us = np.arange(first_us, last_us + 1, STEP_US)
    if len(degrees) < ANGLE_COUNT:
        degrees = np.interp(grid_us, times_us[known], degrees)
    return Angles(theta_0 / CDEG_PER_DEG, grid_us / US_PER_S, degrees)


def angle_spectrum(series: Angles) -> Spectrum:
    """In deg²/Hz. The bins are 1/333 Hz apart, as the paper's 0.006, 0.009 and 0.012 Hz are."""
    return _periodogram(series.relative_deg, STEP_S)


def rate_spectrum(span: Span) -> Spectrum:
    """Of the heart rate over the normal intervals, in (beats/min)²/Hz."""
    rr_s = span.beats.rr_s[span.beats.normal]
    hz, power = _periodogram(evenly(span.beats, span.beats.normal, 60 / rr_s), 1 / RESAMPLE_HZ)
    return Spectrum(hz, power / line_response(hz, float(rr_s.mean())))


def _periodogram(values: Floats, step_s: float) -> Spectrum:
    """Mean removed, Hann window, no padding, without the bin at 0 Hz."""
    frequency_hz, taper = _axis_and_taper(len(values), step_s)
    transform = np.fft.rfft((values - values.sum() / len(values)) * taper)[1:]
    return Spectrum(frequency_hz, transform.real**2 + transform.imag**2)


@lru_cache(maxsize=4)
def _axis_and_taper(length: int, step_s: float) -> tuple[Floats, Floats]:
    taper = np.hanning(length + 1)[:-1]
    frequency_hz = np.arange(1.0, length // 2 + 1) / (length * step_s)
    return frequency_hz, taper * np.sqrt(2 * step_s / (taper @ taper))
