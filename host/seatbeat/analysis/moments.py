"""The time-domain HRV of any stretch, from sums that add up over stretches."""

import math
from operator import add
from typing import NamedTuple

import numpy as np

from seatbeat.analysis.span import Beats, Mask

US_PER_MS = 1000
LARGE_STEP_US = 50_000  # the 50 of pNN50
FEWEST_INTERVALS = 3


class Spread(NamedTuple):
    """Each figure is None where there is too little to take it from."""

    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None


class Moments(NamedTuple):
    """Sums of whole microseconds, so nothing is lost however long the recording is."""

    intervals: int = 0
    total: int = 0
    squares: int = 0
    pairs: int = 0  # of true neighbours
    large_steps: int = 0
    steps: int = 0  # the second of a pair less the first
    step_squares: int = 0
    sums: int = 0  # the second plus the first
    sum_squares: int = 0

    @classmethod
    def of(cls, beats: Beats, chosen: Mask, first: int = 0) -> "Moments":
        """Of the chosen intervals from number `first` on, each paired with the one before it."""
        rr_us, chosen, first = np.diff(beats.time_us), chosen[1:], max(0, first - 1)
        own = rr_us[first:][chosen[first:]]
        first = max(1, first)
        paired = chosen[first:] & chosen[first - 1 : -1]
        before, after = rr_us[first - 1 : -1][paired], rr_us[first:][paired]
        steps, sums = after - before, after + before
        return cls(
            len(own), int(own.sum()), int(own @ own),
            len(steps), int(np.count_nonzero(np.abs(steps) > LARGE_STEP_US)),
            int(steps.sum()), int(steps @ steps), int(sums.sum()), int(sums @ sums),
        )  # fmt: skip

    def plus(self, other: "Moments") -> "Moments":
        return Moments(*map(add, self, other))

    @property
    def mean_ms(self) -> float:
        return self.total / self.intervals / US_PER_MS

    def spread(self) -> Spread:
        if self.intervals < FEWEST_INTERVALS:
            return Spread()
        sdnn_ms = _sd_ms(self.intervals, self.total, self.squares)
        if self.pairs < FEWEST_INTERVALS - 1:
            return Spread(sdnn_ms)
        return Spread(
            sdnn_ms,
            math.sqrt(self.step_squares / self.pairs) / US_PER_MS,
            100 * self.large_steps / self.pairs,
            _sd_ms(self.pairs, self.steps, self.step_squares) / math.sqrt(2),
            _sd_ms(self.pairs, self.sums, self.sum_squares) / math.sqrt(2),
        )


def _sd_ms(count: int, total_us: int, squares_us2: int) -> float:
    return math.sqrt((count * squares_us2 - total_us**2) / (count * (count - 1))) / US_PER_MS
