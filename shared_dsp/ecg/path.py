"""Chooses among doubtful peaks by how well they continue the rhythm."""

import math

from .peaks import Peak

SURE, HOPELESS = 3.0, -5.0  # log odds past which the rhythm has no say
REFRACTORY_S = 0.2
PATIENCE_S = 1.4  # how long a doubtful peak waits for a sure one
RHYTHM_WEIGHT = 1.0
BIAS = 1.0


class Path:
    """Takes peaks in order and appends each to `decided`, in order, as (peak, is_beat).

    A sure peak is decided at once, and with it the likeliest run of beats that leads up to it.
    """

    def __init__(self, rate_hz: float) -> None:
        self.decided: list = []
        self.waiting: list = []
        self._refractory = REFRACTORY_S * rate_hz
        self._patience = PATIENCE_S * rate_hz
        self._last: int | None = None
        self._intervals = [round(0.8 * rate_hz)] * 5
        self._usual = self._intervals[0]
        self._spread = 0.25  # of the intervals about the usual one, as a fraction of it

    def add(self, peak: Peak) -> None:
        if not self.waiting and (peak.odds < HOPELESS or not self._clear(self._last, peak)):
            self.decided.append((peak, False))
            return
        self.waiting.append(peak)
        if peak.odds > SURE and self._clear(self._last, peak):
            self._decide(len(self.waiting), True)

    def wait_until(self, index: "int | None") -> None:
        """Decide the peaks that have waited too long at sample `index`, or all of them."""
        count = 0
        for peak in self.waiting:
            count += index is None or index - peak.index > self._patience
        if count:
            self._decide(count, False)

    def _decide(self, count: int, anchored: bool) -> None:
        waiting = self.waiting
        chosen = waiting if anchored and count == 1 else self._best(anchored)
        for peak in waiting[:count]:
            is_beat = peak in chosen
            self.decided.append((peak, is_beat))
            if is_beat:
                self._follow(peak.index)
        del waiting[:count]

    def _best(self, anchored: bool) -> list:
        """The likeliest run of waiting peaks; if `anchored`, of those that end on the newest."""
        runs: list = [(0.0, self._last, [])]
        for peak in self.waiting:
            best = None
            if peak.odds >= HOPELESS:
                for total, last, run in runs:
                    if self._clear(last, peak):
                        total += peak.odds + self._likelihood(last, peak)
                        if best is None or total > best[0]:
                            best = (total, peak.index, run + [peak])
            if best:
                runs.append(best)
        return (runs[-1] if anchored else max(runs, key=lambda run: run[0]))[2]

    def _clear(self, last: "int | None", peak: Peak) -> bool:
        return last is None or peak.index - last >= self._refractory

    def _likelihood(self, last: "int | None", peak: Peak) -> float:
        """Log density of an interval: mostly near the usual one, else anything not too short."""
        if last is None:
            return 0.0
        ratio = (peak.index - last) / self._usual
        width = 0.02 + self._spread
        near = 0.4 / width / (1 + ((ratio - 1) / width) ** 2 / 4) ** 2.5
        return BIAS + RHYTHM_WEIGHT * math.log(near + 0.1 * min(1.0, 2 * ratio) ** 3)

    def _follow(self, index: int) -> None:
        if self._last is not None:
            interval = index - self._last
            miss = abs(interval / self._usual - 1)
            self._spread += ((miss if miss < 0.3 else 0.3) - self._spread) / 10
            self._intervals = self._intervals[1:] + [interval]
            self._usual = sorted(self._intervals)[2]
        self._last = index
