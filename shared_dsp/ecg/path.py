"""Chooses among doubtful peaks by how well they continue the rhythm."""

import math

from ..arrays import const

_SURE = const(3.5)  # log odds past which the rhythm has no say
_HOPELESS = const(-5)
_REFRACTORY_S = const(0.2)
_PATIENCE_S = const(1.4)  # how long a doubtful peak waits for a sure one
_RHYTHM_WEIGHT = const(0.7)  # under 1, as the waveform's odds already know the last beat's time
_BEAT_BONUS = const(1)


class Path:
    """Takes peaks, as (index, offset, log odds), in order, and returns those that are beats.

    A sure peak is a beat at once, and settles the likeliest run of beats that leads up to it.
    """

    def __init__(self, rate_hz: float) -> None:
        self.waiting: list = []
        self._rate_hz = rate_hz
        self._last: int | None = None
        self._usual = round(0.8 * rate_hz)
        self._intervals = [self._usual] * 5
        self._spread = 0.25  # of the intervals about the usual one, as a fraction of it

    def add(self, peak: tuple) -> list:
        index, _, odds = peak
        if odds < _HOPELESS or not self._clear(self._last, index):
            return []
        self.waiting.append(peak)
        if odds < _SURE:
            return []
        run = self._runs()[-1][2] if len(self.waiting) > 1 else self.waiting
        self.waiting = []
        return self._follow(run)

    def expire(self, index: "int | None") -> list:
        """Decide the peaks that have waited too long at sample `index`, or all of them."""
        limit = 1 << 60 if index is None else index - round(_PATIENCE_S * self._rate_hz)
        run = max(self._runs(), key=lambda run: run[0])[2]
        self.waiting = [peak for peak in self.waiting if peak[0] >= limit]
        return self._follow([peak for peak in run if peak[0] < limit])

    def _runs(self) -> list:
        """(log likelihood, last index, peaks) of the empty run and the best to each peak."""
        runs: list = [(0.0, self._last, [])]
        for peak in self.waiting:
            index, _, odds = peak
            best = None
            for total, last, run in runs:
                if self._clear(last, index):
                    total += odds + (0 if last is None else self._likelihood(index - last))
                    if not best or total > best[0]:
                        best = (total, index, run + [peak])
            if best:
                runs.append(best)
        return runs

    def _clear(self, last: "int | None", index: int) -> bool:
        return last is None or index - last >= _REFRACTORY_S * self._rate_hz

    def _likelihood(self, interval: int) -> float:
        """Intervals are mostly near the usual one (Student's t), else anything not too short."""
        ratio, width = interval / self._usual, 0.02 + self._spread
        near = 0.4 / width / (1 + ((ratio - 1) / width) ** 2 / 4) ** 2.5
        return _BEAT_BONUS + _RHYTHM_WEIGHT * math.log(near + 0.1 * min(1, 2 * ratio) ** 3)

    def _follow(self, run: list) -> list:
        for index, _, _ in run:
            if self._last is not None:
                interval = index - self._last
                self._spread += (min(abs(interval / self._usual - 1), 0.3) - self._spread) / 10
                self._intervals = self._intervals[1:] + [interval]
                self._usual = sorted(self._intervals)[2]
            self._last = index
        return run
