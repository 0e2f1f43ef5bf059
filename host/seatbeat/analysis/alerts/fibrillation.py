"""The irregular rhythm of atrial fibrillation, from the intervals alone.

Premature beats and breathing make intervals vary too, but in patterns: a run of three comes again,
and neighbours are correlated. In fibrillation neither holds.
"""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from seatbeat.analysis.alerts.events import Alarm, Event

WINDOW, HOP = 40, 8  # intervals
NEUTRAL_SCATTER = 0.058  # of the median interval: evidence neither way
CORRELATION_COST = 4.0
MOST_EVIDENCE = 0.6  # from one window, so that no brief upset decides
TO_CHANGE = 1.8
LONGEST_BREAK_S = 30  # fibrillation is taken to last through a shorter loss of signal
STEADY = 0.02  # a scatter below this needs no closer look


def disorder(intervals_s: list[float]) -> tuple[float, float]:
    """The evidence for fibrillation in one window, and the scatter that it rests on."""
    median_s = sorted(intervals_s)[WINDOW // 2]
    steps_s = sorted([abs(after - before) for before, after in pairwise(intervals_s)])
    step = 1.2 * steps_s[WINDOW * 3 // 10] / median_s  # 1.2 makes it the scatter of random ones
    if step < STEADY:
        return -MOST_EVIDENCE, step

    values = np.array(intervals_s)
    apart = np.abs(values[:, None] - values)
    np.fill_diagonal(apart, np.inf)
    triples_apart = np.maximum(np.maximum(apart[2:, 2:], apart[1:-1, 1:-1]), apart[:-2, :-2])
    nearest = np.sort(triples_apart.min(axis=0))[WINDOW // 2 - 1] / median_s
    ranks = values.argsort().argsort() - (WINDOW - 1) / 2
    correlation = ranks[1:] @ ranks[:-1] / (ranks @ ranks)

    scatter = float(min(step, nearest))
    evidence = math.log(max(scatter, STEADY) / NEUTRAL_SCATTER) - CORRELATION_COST * correlation**2
    return max(-MOST_EVIDENCE, min(MOST_EVIDENCE, float(evidence))), scatter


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
        evidence, scatter = disorder(list(self._lengths_s))
        raised = self.alarm.event is not None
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
