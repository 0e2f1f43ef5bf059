"""The heart sounds, A wave and E point of one beat whose R peak is known."""

import math

from ..arrays import np
from .records import NOT_FOUND, to_level

BEFORE_S, AFTER_S = 0.2, 0.58  # the stretch about R that is searched
FIRST_SOUND_S = (-0.01, 0.16)
E_POINT_S = (0.02, 0.2)
A_WAVE_S = (-0.17, 0.04)
SOUND_HALF_WIDTH_S = 0.03
MIN_CONTRAST = 2  # a sound's power over the median of the stretch
FULL_QUALITY_DB = 20


def find_landmarks(
    cab: np.ndarray, cas: np.ndarray, rate_hz: float, r_at: float, interval_ms: int
) -> tuple:
    """The fields of a `Sound` after its time. R lies at sample `r_at` of both bands."""
    ms = 1000 / rate_hz

    def span(times_s: tuple) -> tuple:
        return round(r_at + times_s[0] * rate_hz), round(r_at + times_s[1] * rate_hz)

    # The slope's power times the sounds: it plays down what is left of the apex beat near BF.
    power = np.diff(cas)
    power *= power
    floor = float(np.median(power[::3]))
    reach = round(SOUND_HALF_WIDTH_S * rate_hz)
    # Systole shortens with the interval, and the search must stop short of the next beat.
    second_s = min(0.44, 0.16 + (interval_ms or 850) / 3900)
    first, first_level, first_db = _sound(cas, power, span(FIRST_SOUND_S), reach, floor)
    window = span((max(0.19, second_s - 0.1), second_s + 0.1))
    second, second_level, second_db = _sound(cas, power, window, reach, floor)
    wave = memoryview(cab)
    e_at = _crest(wave, *span(E_POINT_S))
    a_at = _crest(wave, span(A_WAVE_S)[0], min(span(A_WAVE_S)[1], int(e_at) - 2)) if e_at else 0
    foot = np.min(cab[: int(e_at) + 1])
    return (
        _byte((first - r_at) * ms) if first else NOT_FOUND,
        round((second - first) * ms) if first and second else NOT_FOUND,
        _byte((e_at - r_at) * ms) if e_at else NOT_FOUND,
        _byte((e_at - a_at) * ms) if a_at else NOT_FOUND,
        first_level,
        second_level,
        to_level(wave[round(a_at)] - foot) if a_at else NOT_FOUND,
        to_level(wave[round(e_at)] - foot) if e_at else NOT_FOUND,
        min(100, round(50 * (first_db + second_db) / FULL_QUALITY_DB)),
    )


def _sound(cas: np.ndarray, power: np.ndarray, window: tuple, reach: int, floor: float) -> tuple:
    """The centre of the loudest burst in a window, its level, and its decibels over the floor."""
    values = memoryview(power)
    centre = window[0] + int(np.argmax(power[window[0] : window[1]]))
    total = moment = 0.0
    for k in range(-reach, reach + 1):
        value = values[centre + k]
        total += value
        moment += k * value
    mean = total / (2 * reach + 1)
    if not floor or mean <= MIN_CONTRAST * floor:
        return 0, NOT_FOUND, 0
    burst = cas[centre - reach : centre + reach + 1]
    level = to_level((np.max(burst) - np.min(burst)) / 2)
    return centre + 0.5 + moment / total, level, min(FULL_QUALITY_DB, 10 * math.log10(mean / floor))


def _crest(wave: memoryview, start: int, stop: int) -> float:
    """Where the highest local maximum of a span lies, between samples; 0 if it has none."""
    best, highest = 0.0, None
    before, value = wave[start - 1], wave[start]
    for k in range(start, stop):
        after = wave[k + 1]
        if before < value >= after and (highest is None or value > highest):
            best, highest = k + 0.5 * (after - before) / (2 * value - before - after), value
        before, value = value, after
    return best


def _byte(milliseconds: float) -> int:
    whole = round(milliseconds)
    return whole if 0 < whole < 256 else NOT_FOUND
