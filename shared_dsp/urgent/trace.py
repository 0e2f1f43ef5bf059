"""Cuts the ECG into seconds, and asks the network about those that are not plainly beats."""

from collections import namedtuple

from ..arrays import FLOAT, const, np
from ..filters import ROUNDING, History
from . import network
from .waves import RATE_HZ, SPAN, pace_per_min, slope_taps

# What the network made of a second and the few before it.
Look = namedtuple(
    "Look",
    (
        "ventricular",  # log odds
        "beating",  # log odds of complexes against none
        "pace_per_min",  # 0 unless the waves may be ventricular and repeat themselves
        "hum",  # the usual step between unfiltered samples
    ),
)

_SPIKY = const(5.5)  # the steepest slope of two seconds over the mean of the last: 97% of mitdb
_CLEARED = const(-2)  # log odds under which the network need not see the next spiky second
_MOST_HUM = const(40)  # of the mean slope: what is left of mains alone would pass for flutter
_MOST_LOST = const(0.7)  # of a second. Fibrillation drives amplifiers to the rail for less
_PIECE = const(25)  # samples of padding at a time: less than a board's block


class Trace:
    """Takes samples at 100 to 240 Hz. For each second, counted from the first sample, it appends
    the steepest slope to `heights`, or 0 if the second is flat or lost, and may add to `looks`.
    """

    def __init__(self, rate_hz: float) -> None:
        self.second = round(rate_hz)  # in samples
        self.count = 0  # of the samples so far, lost ones too
        self.heights: list[float] = []
        self.looks: dict[int, Look] = {}  # by the number of the second
        self._taps = slope_taps(rate_hz)
        self._step = rate_hz / RATE_HZ
        self._reach = int((SPAN - 1) * self._step) + 2  # the samples under SPAN slopes
        self._history = History(self._reach + len(self._taps))
        self._seconds: list[np.ndarray] = []  # described, up to the last
        self._number = self._lost = 0
        self._height = 0.0
        self._wary = False

    def push(self, samples: np.ndarray) -> None:
        history, second = self._history, self.second
        start = history.end // second * second
        history.append(samples)
        self.count += len(samples)
        count = (history.end - start) // second
        if not count:
            return
        overlap, lead = len(self._taps) - 1, self._reach - second
        signal = history.view(start - lead - overlap, start + count * second)
        slopes = np.convolve(signal, self._taps)[overlap:-overlap]
        sizes = abs(slopes[lead:]).reshape((count, second))
        heights, means = np.max(sizes, axis=1).tolist(), np.mean(sizes, axis=1).tolist()
        values, before = memoryview(signal), self._height
        for k in range(count):
            height, at = heights[k], k * second
            if self._lost > _MOST_LOST * second or height <= ROUNDING * abs(values[at + second]):
                heights[k] = height = 0.0
            if height and (self._wary or height < _SPIKY * means[k] > before):
                end = at + self._reach
                self._look(
                    self._number + k, slopes[at:end], signal[at + overlap : end + overlap], means[k]
                )
            elif self._seconds:
                self._seconds = []
            before, self._lost = height, 0
        self._height = before
        self._number += count
        self.heights += heights

    def skip(self, count: int) -> None:
        """Hold the last value over lost samples."""
        history, second = self._history, self.second
        while count > 0:
            if count >= second and not history.end % second:
                piece = count // second * second
                self.heights += [0.0] * (piece // second)
                self.count += piece
                self._number += piece // second
                self._seconds, self._height = [], 0.0
            else:
                piece = min(count, _PIECE, second - history.end % second)
                self._lost += piece
                self.push(np.zeros(piece, dtype=FLOAT) + history.view(history.end - 1, history.end))
            count -= piece

    def _look(self, number: int, slopes: np.ndarray, signal: np.ndarray, mean: float) -> None:
        last = self._reach - 1
        grid = np.linspace(last - (SPAN - 1) * self._step, last, SPAN)
        slopes = np.interp(grid, np.arange(self._reach), slopes)
        self._seconds = self._seconds[1 - network.SECONDS :] + [network.describe(slopes)]
        ventricular, beating = network.judge(self._seconds)
        hum = float(np.std(signal[1:] - signal[:-1]))
        if hum > _MOST_HUM * mean:
            ventricular = min(ventricular, _CLEARED)
        self._wary = ventricular > _CLEARED
        pace = pace_per_min(slopes) if self._wary else 0
        self.looks[number] = Look(ventricular, beating, pace, hum)
