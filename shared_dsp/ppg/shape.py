"""The shape of five clean pulses in a row."""

import math
from collections import namedtuple

from ..arrays import FLOAT, const, np
from ..filters import History

PULSES = 5
_POINTS = const(24)  # of the mean cycle: 11 harmonics, and smoothing leaves little above them
_LATE_S = const(0.25)
_SHORTEST_S = const(0.3)
LONGEST_S = 1.7
# A clean pulse resembles the one before it, and ends near the level at which it began.
_CYCLE_RATIO = const(1.3)
_HEIGHT_RATIO = const(1.6)
_RISE_RATIO = const(1.4)
_LONGEST_RISE = const(0.55)  # of the cycle
_WORST_DRIFT = const(0.6)  # of the height

_PHASE = np.arange(_POINTS, dtype=FLOAT) / _POINTS

# The rise of one pulse. `steepest` and `foot` are in samples from `sample`, `rise` is the samples
# from the foot to the peak, and `base` the level of the foot.
Upstroke = namedtuple("Upstroke", ("sample", "steepest", "foot", "rise", "base", "height"))


class Shape:
    """Sums pulses while they are clean; one that is not starts the count again."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._grid = np.arange(int(LONGEST_S * rate_hz) + 3, dtype=np.uint8)  # under 100 Hz
        self._cycle = np.zeros(_POINTS, dtype=FLOAT)
        self.restart()

    def restart(self) -> None:
        self._length_before = 0.0
        self._before: Upstroke | None = None
        self._clear()

    def _clear(self) -> None:
        self.times_us: list[int] = []
        self._cycle *= 0.0
        self._length = self._rise = self._height = self._late = self._drift = 0.0

    def add(self, wave: History, time_us: int, this: Upstroke, following: Upstroke) -> None:
        """Take the pulse between two upstrokes."""
        index, steepest, foot, rise, base, height = this
        length = following.sample - index + following.steepest - steepest
        drift = following.base - base
        before, self._before = self._before, this
        length_before, self._length_before = self._length_before, length
        if not (
            _SHORTEST_S < length / self._rate_hz < LONGEST_S
            and rise < _LONGEST_RISE * length
            and abs(drift) < _WORST_DRIFT * height
            and before
            and _alike(length, length_before, _CYCLE_RATIO)
            and _alike(height, before.height, _HEIGHT_RATIO)
            and _alike(rise, before.rise, _RISE_RATIO)
        ):
            self._clear()
            return
        count = int(steepest + length) + 2
        positions = _PHASE * length
        positions += steepest
        cycle = np.interp(positions, self._grid[:count], wave.view(index, index + count))
        # The baseline is the line between the feet. Its slope is taken out once, in `take`.
        slope = drift / length
        base += slope * (steepest - foot)
        cycle -= base
        self._cycle += cycle
        late = _LATE_S * self._rate_hz
        self._late += level(wave, index, steepest + late) - base - slope * late
        self._height += height - slope * rise
        self._length += length
        self._rise += rise
        self._drift += drift
        self.times_us.append(time_us)

    def take(self) -> tuple[int, ...]:
        """The fields of a Pulse after its PAT. The count starts again."""
        cycle, height = self._cycle - _PHASE * self._drift, self._height
        area = np.mean(cycle) / height
        to_100us = 10_000 / PULSES / self._rate_hz
        fields = (
            round(self._rise * to_100us),
            round((self._length - self._rise) * to_100us),
            _short(1000 * math.log(height / PULSES)),
            _short(10_000 * harmonic_distortion(cycle / height)),
            _short(1000 * area),
            _short(1000 * self._late / height),
        )
        self._clear()
        return fields


def harmonic_distortion(cycle: np.ndarray) -> float:
    """Power above the fundamental over power at it (Milkovich 2025), by Parseval's theorem."""
    points = len(cycle)
    angle = np.arange(points, dtype=FLOAT) * (2 * math.pi / points)
    fundamental = np.dot(cycle, np.cos(angle)) ** 2 + np.dot(cycle, np.sin(angle)) ** 2
    fundamental *= 2 / points**2
    return max(np.std(cycle) ** 2 / fundamental - 1, 0.0) if fundamental else 0.0


def level(wave: History, index: int, offset: float) -> float:
    """The wave `offset` samples after sample `index`."""
    whole = int(offset)
    at = index + whole - wave.start
    first = wave.values[at]
    return first + (offset - whole) * (wave.values[at + 1] - first)


def _alike(one: float, other: float, ratio: float) -> bool:
    return other < one * ratio and one < other * ratio


def _short(value: float) -> int:
    return max(-32767, min(round(value), 32767))
