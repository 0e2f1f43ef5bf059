"""Cuts the ECG into seconds, and asks the network about those that are not plainly beats."""

from collections import namedtuple

from ..arrays import FLOAT, const, np
from ..filters import ROUNDING, History
from . import network
from .waves import RATE_HZ, SPAN, pace_per_min, slope_taps

# A closer look at a second.
Look = namedtuple(
    "Look",
    (
        "odds",  # the log odds of a ventricular rhythm in it and the few before it
        "pace",  # a minute; 0 unless the waves may be ventricular, and repeat themselves
        "hum",  # the usual step between unfiltered samples
        "drift",  # from its first sample to its last
    ),
)

# A second is plainly beats if the steepest slope in it, or in the one before, is so many times its
# mean slope. That holds for 95% of mitdb's seconds, and 7% of those in fibrillation.
_SPIKY = const(6.5)
_SPIKY_AGAIN = const(4.5)  # will do once the network has cleared a second,
_SPIKY_STEP = const(0.25)  # and this much more with each that follows
_CLEARED = const(-4)  # log odds. Above them, the next second is looked at whatever it is like
_ANY = const(1000)
_HUSH = const(0.3)  # of the last height: so low a second is looked at if it drifts by more
_ALIKE = const(0.25)  # a second whose height and mean slope differ less from a cleared one's
_MOST_SPARED = const(2)  # takes over its look, so many times in a row

# An amplifier at its rail may ripple, but by less than this share of its distance from rest.
_PINNED = const(0.002)
_REST_S = const(30)  # over which that rest is a running mean

_PACED = const(-2.5)  # log odds under which the pace is of no interest
_MOST_HUM = const(40)  # of the mean slope: what the filter leaves of mains would pass for flutter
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
        self._reach = (SPAN - 1) * rate_hz / RATE_HZ  # in samples, of SPAN slopes
        self._history = History(int(self._reach) + 2 + len(self._taps))
        self._seconds: list[np.ndarray] = []  # as the network describes them, up to the last
        self._lost = 0
        self._height, self._limit = 0.0, _SPIKY
        self._rest: float | None = None
        self._cleared: tuple[Look, float, float] | None = None  # with its height and mean slope
        self._spared = 0

    def push(self, samples: np.ndarray) -> None:
        history, second = self._history, self.second
        start, first = history.end // second * second, self.count // second
        history.append(samples)
        self.count += len(samples)
        count = (history.end - start) // second
        if not count:
            return
        overlap, span = len(self._taps) - 1, int(self._reach) + 2
        signal = history.view(start + second - span - overlap, start + count * second)
        slopes = np.convolve(signal, self._taps)
        sizes = abs(slopes[overlap + span - second : -overlap]).reshape((count, second))
        heights, means = np.max(sizes, axis=1).tolist(), np.mean(sizes, axis=1).tolist()
        if self._lost > _MOST_LOST * second:
            heights[0] = 0.0
        values, before, end = memoryview(signal), self._height, overlap + span
        rest = values[end - 1] if self._rest is None else self._rest
        for k in range(count):
            height, last = heights[k], values[end - 1]
            if height <= ROUNDING * abs(last) or height < _PINNED * abs(last - rest):
                heights[k] = height = 0.0
            else:
                rest += (last - rest) / _REST_S
            if height and (
                height < self._limit * means[k] > before
                or height < _HUSH * before < abs(last - values[end - second])
            ):
                self.looks[first + k] = self._spare(height, means[k]) or self._look(
                    slopes[end - span : end], signal[end - second : end], height, means[k]
                )
            elif self._limit != _SPIKY:
                self._cleared = None
                self._seconds, self._limit = [], min(self._limit + _SPIKY_STEP, _SPIKY)
            before, end = height, end + second
        self._height, self._rest, self._lost = before, rest, 0
        self.heights += heights

    def skip(self, count: int) -> None:
        """Hold the last value over lost samples."""
        history, second = self._history, self.second
        while count > 0:
            if count >= second and not history.end % second:
                size = count // second * second
                self.heights += [0.0] * (size // second)
                self.count += size
                self._seconds, self._cleared, self._height, self._limit = [], None, 0.0, _SPIKY
            else:
                size = min(count, _PIECE, second - history.end % second)
                self._lost += size
                self.push(np.zeros(size, dtype=FLOAT) + history.view(history.end - 1, history.end))
            count -= size

    def _spare(self, height: float, mean: float) -> "Look | None":
        """A fast pulse is never plainly beats, and the board cannot afford a look every second."""
        if self._cleared and self._spared < _MOST_SPARED:
            look, its_height, its_mean = self._cleared
            if abs(height / its_height - 1) < _ALIKE > abs(mean / its_mean - 1):
                self._spared += 1
                return look
        return None

    def _look(self, slopes: np.ndarray, signal: np.ndarray, height: float, mean: float) -> Look:
        last = len(slopes) - 1
        slopes = np.interp(np.linspace(last - self._reach, last, SPAN), np.arange(last + 1), slopes)
        self._seconds = self._seconds[1 - network.SECONDS :] + [network.describe(slopes)]
        steps = np.diff(signal)
        hum = (float(np.dot(steps, steps)) / len(steps)) ** 0.5
        odds = network.judge(self._seconds) if hum < _MOST_HUM * mean else _CLEARED
        self._limit = _ANY if odds > _CLEARED else _SPIKY_AGAIN
        pace = pace_per_min(slopes) if odds > _PACED else 0
        look = Look(odds, pace, hum, abs(float(np.sum(steps))))
        self._cleared, self._spared = (look, height, mean) if odds <= _CLEARED else None, 0
        return look
