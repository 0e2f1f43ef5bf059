"""The irregular rhythm of atrial fibrillation, from the intervals alone."""

import math
from collections import deque
from collections.abc import Sequence

from seatbeat.analysis.alerts.disorder import log_odds, scatter
from seatbeat.analysis.alerts.events import Alarm, Event

WINDOW, HOP = 40, 8  # intervals
# A window speaks for a start above the first log odds, and for an end below the second. Between
# them lies fibrillation that flutters for a while, and a storm of premature beats.
START_ODDS, END_ODDS = 1.0, -2.5
MOST_EVIDENCE = 4.0  # from one window, so that no brief upset decides
TO_CHANGE = 12.0
LONG_HOP = 24  # after a window that is wholly for the present state: it cannot turn sooner
START_AT, END_AT = 16, 8  # the interval of the first such window at which the change is dated
FEWEST_INTERVALS, MOST_INTERVALS = 10, 60  # of the runs that the network has learned
LONGEST_BREAK_S = 30  # fibrillation is taken to last through a shorter loss of signal


def is_irregular(intervals_s: Sequence[float], least_odds: float = 0.0) -> bool | None:
    """Whether a run of intervals, premature ones included, is as in fibrillation.

    None if there are too few to tell.
    """
    count = len(intervals_s)
    if count < FEWEST_INTERVALS:
        return None
    parts = math.ceil(count / MOST_INTERVALS)
    runs_s = (intervals_s[k * count // parts : (k + 1) * count // parts] for k in range(parts))
    return sum(log_odds(list(run_s)) for run_s in runs_s) > least_odds * parts


class Fibrillation:
    """Sums the evidence against the present state until it is enough to change it (CUSUM)."""

    def __init__(self, changes: list[Event]) -> None:
        self.alarm = Alarm("irregular_rhythm", changes)
        self._ends_s: deque[float] = deque(maxlen=WINDOW)
        self._lengths_s: deque[float] = deque(maxlen=WINDOW)
        self._count, self._due = 0, WINDOW
        self._against = 0.0
        self._turn_s = 0.0  # when the evidence began to run against the state

    @property
    def has_judged(self) -> bool:
        return self._count >= WINDOW

    def interval(self, end_s: float, length_s: float, now_s: float) -> None:
        self._ends_s.append(end_s)
        self._lengths_s.append(length_s)
        self._count += 1
        if self._count == self._due:
            self._judge(now_s)

    def interrupt(self, start_s: float, now_s: float) -> None:
        if now_s - start_s >= LONGEST_BREAK_S:
            self.stop(start_s)

    def stop(self, end_s: float) -> None:
        self.alarm.end(end_s)
        self._count, self._due, self._against = 0, WINDOW, 0.0

    def _judge(self, now_s: float) -> None:
        lengths_s, raised = list(self._lengths_s), self.alarm.event is not None
        odds = log_odds(lengths_s)
        evidence = min(END_ODDS - odds if raised else odds - START_ODDS, MOST_EVIDENCE)
        if self._count == WINDOW:  # the first window had no earlier state
            self._turn_s = self._ends_s[0] - self._lengths_s[0]
        elif not self._against:
            self._turn_s = self._ends_s[END_AT if raised else START_AT]
        self._against = max(0.0, self._against + max(evidence, -MOST_EVIDENCE))
        self._due += LONG_HOP if evidence < -MOST_EVIDENCE and not self._against else HOP
        if self._against < TO_CHANGE:
            return
        self._against = 0.0
        if raised:
            self.alarm.end(self._turn_s)
        else:
            share = scatter(lengths_s)
            found = f"intervals scatter by {share:.0%} with no pattern, as in atrial fibrillation"
            self.alarm.start(self._turn_s, now_s, found)
