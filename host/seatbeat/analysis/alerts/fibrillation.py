"""The irregular rhythm of atrial fibrillation, from the intervals alone.

Premature beats and breathing make intervals vary too, but in patterns: a run of three comes again,
and neighbours are correlated. In fibrillation neither holds.
"""

import math
from collections import deque
from collections.abc import Sequence
from operator import sub

import numpy as np

from seatbeat.analysis.alerts.events import Alarm, Event

WINDOW, HOP = 40, 8  # intervals
NEUTRAL_SCATTER = 0.058  # of the median interval: evidence neither way
CORRELATION_COST = 4.0
MOST_EVIDENCE = 0.6  # from one window, so that no brief upset decides
TO_CHANGE = 1.8
FEWEST_INTERVALS = 12  # for a verdict on a run
LONGEST_BREAK_S = 30  # fibrillation is taken to last through a shorter loss of signal


def usual_step(intervals_s: list[float]) -> float:
    """A short step between neighbours, over the median: the scatter, were the intervals random."""
    steps_s = sorted(map(abs, map(sub, intervals_s[1:], intervals_s)))
    return 1.2 * steps_s[len(intervals_s) * 3 // 10] / sorted(intervals_s)[len(intervals_s) // 2]


def disorder(intervals_s: list[float], step: float) -> tuple[float, float]:
    """The evidence for fibrillation in one window, and the scatter that it rests on."""
    values, count = np.array(intervals_s), len(intervals_s)
    apart = np.abs(values[:, None] - values)
    np.fill_diagonal(apart, np.inf)
    triples_apart = np.maximum(np.maximum(apart[2:, 2:], apart[1:-1, 1:-1]), apart[:-2, :-2])
    nearest = np.sort(triples_apart.min(axis=0))[count // 2 - 1] / np.sort(values)[count // 2]
    ranks = values.argsort().argsort() - (count - 1) / 2
    correlation = ranks[1:] @ ranks[:-1] / (ranks @ ranks)

    scatter = float(min(step, nearest))
    evidence = math.log(scatter / NEUTRAL_SCATTER + 1e-9) - CORRELATION_COST * correlation**2
    return max(-MOST_EVIDENCE, min(MOST_EVIDENCE, float(evidence))), scatter


def is_irregular(intervals_s: Sequence[float]) -> bool | None:
    """Whether a run of intervals, premature ones included, is as in fibrillation.

    None if there are too few to tell.
    """
    if len(intervals_s) < FEWEST_INTERVALS:
        return None
    starts = range(0, max(1, len(intervals_s) - WINDOW + 1), WINDOW // 2)
    runs_s = [list(intervals_s[start : start + WINDOW]) for start in starts]
    return sum(disorder(run_s, usual_step(run_s))[0] for run_s in runs_s) > 0


class Fibrillation:
    """Sums the evidence against the present state until it is enough to change it (CUSUM)."""

    def __init__(self, changes: list[Event]) -> None:
        self.alarm = Alarm("irregular_rhythm", changes)
        self._ends_s: deque[float] = deque(maxlen=WINDOW)
        self._lengths_s: deque[float] = deque(maxlen=WINDOW)
        self._count = 0
        self._against = 0.0
        self._turn_s = 0.0  # when the evidence began to run against the state

    @property
    def has_judged(self) -> bool:
        return self._count >= WINDOW

    def interval(self, end_s: float, length_s: float, now_s: float) -> None:
        self._ends_s.append(end_s)
        self._lengths_s.append(length_s)
        self._count += 1
        if self._count >= WINDOW and not self._count % HOP:
            self._judge(now_s)

    def interrupt(self, start_s: float, now_s: float) -> None:
        if now_s - start_s >= LONGEST_BREAK_S:
            self.stop(start_s)

    def stop(self, end_s: float) -> None:
        self.alarm.end(end_s)
        self._count, self._against = 0, 0.0

    def _judge(self, now_s: float) -> None:
        lengths_s, raised = list(self._lengths_s), self.alarm.event is not None
        step = usual_step(lengths_s)
        if step < NEUTRAL_SCATTER and not raised and not self._against:
            return  # the scatter is at most this, so nothing can speak for fibrillation
        evidence, scatter = disorder(lengths_s, step)
        if not self._against:
            # A window tips when about half of it has changed; the first had no earlier state.
            first = self._count == WINDOW
            start_s = self._ends_s[0] - self._lengths_s[0]
            self._turn_s = start_s if first else self._ends_s[(WINDOW - HOP) // 2]
        self._against = max(0.0, self._against + (-evidence if raised else evidence))
        if self._against < TO_CHANGE:
            return
        self._against = 0.0
        if raised:
            self.alarm.end(self._turn_s)
        else:
            found = f"intervals scatter by {scatter:.0%} with no pattern, as in atrial fibrillation"
            self.alarm.start(self._turn_s, now_s, found)
