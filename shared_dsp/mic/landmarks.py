"""The heart sounds, A wave and E point of one beat. Its R peak lies at sample `r_at` of a band."""

import math

from ..arrays import const, np
from .records import NOT_FOUND, to_level

_FIRST_SOUND_S = const((-0.01, 0.16))  # where each is sought, from R
_SECOND_AT_ZERO_S = const(0.16)  # the second sound is expected on a line through the interval
_INTERVAL_MS_PER_SECOND_S = const(3900)
_USUAL_INTERVAL_MS = const(850)
_LATEST_SECOND_S = const(0.44)  # at which it is expected
_EARLIEST_SECOND_S = const(0.19)  # at which it is sought
_SECOND_REACH_S = const(0.1)
_LOWEST_SOUND_HZ = const(20)  # a burst that is slower on the whole is the body's recoil
_UPSTROKE_S = const((0.0, 0.15))
_A_WAVE_S = const(0.13)  # how far before the upstroke it may lie
_LEVELLED = const(0.2)  # of the upstroke's steepest slope
_SOUND_REACH_S = const(0.03)
_MIN_CONTRAST = const(2)  # a sound's power over the cycle's median
_FULL_QUALITY_DB = const(20)


def heart_sounds(
    cas: np.ndarray, rate_hz: float, r_at: float, interval_ms: int
) -> "tuple[int, ...]":
    """R to first sound and first to second in ms, the two levels, and the quality."""
    # The slope plays down the low end of the band, where noise and the apex beat's tail are.
    power = np.diff(cas)
    power *= power
    floor = float(np.median(power[::3])) * _MIN_CONTRAST
    # Systole shortens with the interval, and the search must stop short of the next beat.
    second_s = _SECOND_AT_ZERO_S + (interval_ms or _USUAL_INTERVAL_MS) / _INTERVAL_MS_PER_SECOND_S
    second_s = min(_LATEST_SECOND_S, second_s)
    earliest_s = max(_EARLIEST_SECOND_S, second_s - _SECOND_REACH_S)
    spans_s = _FIRST_SOUND_S, (earliest_s, second_s + _SECOND_REACH_S)
    least_slope = (2 * math.sin(math.pi * _LOWEST_SOUND_HZ / rate_hz)) ** 2  # over the wave's power
    reach = round(_SOUND_REACH_S * rate_hz)
    offsets = np.arange(-reach, reach + 1)
    times_ms, levels, quality = [0.0, 0.0], [NOT_FOUND, NOT_FOUND], 0.0
    for k in (0, 1):
        centre = _highest(power, rate_hz, r_at, spans_s[k])
        burst = power[centre - reach : centre + reach + 1]
        total = float(np.sum(burst))
        wave = cas[centre - reach : centre + reach + 1]
        if total > floor * len(burst) > 0 and total > least_slope * np.dot(wave, wave):
            at = centre + 0.5 + float(np.dot(burst, offsets)) / total
            times_ms[k] = 1000 * (at - r_at) / rate_hz
            levels[k] = to_level((np.max(wave) - np.min(wave)) / 2)
            quality += min(1, 10 * math.log10(total / floor / len(burst)) / _FULL_QUALITY_DB)
    systole_ms = max(0, round(times_ms[1] - times_ms[0])) if all(levels) else NOT_FOUND
    return _byte(times_ms[0]), systole_ms, levels[0], levels[1], round(50 * quality)


def apex_points(
    cab: np.ndarray, slopes: np.ndarray, rate_hz: float, r_at: float
) -> "tuple[int, ...]":
    """R to E point and A wave to E point in ms, and their levels over the foot between them.

    E is where the steepest upstroke levels off, and A the highest crest before that starts.
    """
    wave, rises = memoryview(cab), memoryview(slopes)
    e_point = foot = _highest(slopes, rate_hz, r_at, _UPSTROKE_S)
    level = _LEVELLED * rises[foot]
    while e_point < len(rises) and rises[e_point] > level:
        e_point += 1
    if level <= 0 or e_point == len(rises):
        return (NOT_FOUND,) * 4
    while foot > 2 and rises[foot - 1] > level:
        foot -= 1
    e_at = e_point + 0.5 - (level - rises[e_point]) / (rises[e_point - 1] - rises[e_point])
    start = max(0, foot - round(_A_WAVE_S * rate_hz))
    a_wave = start + int(np.argmax(cab[start:foot]))
    a_level = to_level(wave[a_wave] - wave[foot]) if a_wave > start else NOT_FOUND
    return (
        _byte(1000 * (e_at - r_at) / rate_hz),
        _byte(1000 * (e_at - a_wave) / rate_hz) if a_level else NOT_FOUND,
        a_level,
        to_level(wave[e_point] - wave[foot]),
    )


def _highest(wave: np.ndarray, rate_hz: float, r_at: float, span_s: "tuple[float, float]") -> int:
    start = round(r_at + span_s[0] * rate_hz)
    return start + int(np.argmax(wave[start : round(r_at + span_s[1] * rate_hz)]))


def _byte(milliseconds: float) -> int:
    whole = round(milliseconds)
    return whole if 0 < whole < 256 else NOT_FOUND
