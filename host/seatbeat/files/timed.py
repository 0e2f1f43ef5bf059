"""RR intervals beside the times at which they were logged: the gaps, and whether the two agree."""

from typing import NamedTuple

import numpy as np

from seatbeat.files import intervals
from seatbeat.files.intervals import Flags
from seatbeat.files.runs import lasting_rises
from seatbeat.recording.signals import Floats, Recording

GAPS_NOTE = "its times agree, and show any gaps"
MIN_JUMP_S = 0.25  # no beat can be lost in less
MIN_SETBACK_S = 10
EXACT_CLOCK_S = 0.003  # times that were summed from the intervals, then rounded
EXACT_SHARE = 0.1  # of the rows follow the one before so exactly, even in a sparse list
MOST_JUMP_SHARE = 0.3  # under any other clock, more jumps mean that rows are not beats
MOST_DRIFT = 0.1  # beats that were lost unseen under a coarse clock make some drift
COARSEST_CLOCK_S = 60
SURE_ERRORS = 5  # a drift of so many standard errors is no chance


class Drift(NamedTuple):
    """The share by which the clock outruns the intervals between the gaps."""

    share: float
    error: float


def lost_time(intervals_s: Floats, times_s: Floats, sparse: bool = False) -> Floats | None:
    """The seconds that passed unlisted after each interval; NaN where the clock was set back.

    None if the intervals do not add up to the times. In a `sparse` list, each time is the exact
    end of its interval, however few follow each other.
    """
    if sparse:
        unlisted_s = np.diff(times_s) - intervals_s[1:]
        if (unlisted_s > -MIN_JUMP_S).all():
            return np.where(unlisted_s > MIN_JUMP_S, unlisted_s, 0.0)
    lag, lost = _lag_and_lost(intervals_s, times_s)
    if len(lost) < 2 or _is_exact(lag):
        return lost
    share, error = drift(intervals_s, times_s)
    astray_s = abs(np.diff(lag)[lost == 0].sum())
    if (
        np.mean(lost != 0) > MOST_JUMP_SHARE
        or astray_s > COARSEST_CLOCK_S + MOST_DRIFT * intervals_s.sum()
        or (np.ptp(times_s) and abs(share) > MOST_DRIFT + SURE_ERRORS * error)
    ):
        return None
    return lost


def with_gaps(
    intervals_s: Floats, lost_s: Floats | None, trusted: Flags | bool = True
) -> Recording:
    """A recording of the intervals, with a gap of its true length wherever time was lost."""
    if lost_s is None:
        return intervals.from_intervals(intervals_s, trusted)
    jumps = np.flatnonzero(lost_s) + 1
    return intervals.from_intervals(
        np.insert(intervals_s, jumps, lost_s[jumps - 1]),
        np.insert(np.broadcast_to(trusted, len(intervals_s)), jumps, False),
        timed=True,
    )


def drift(intervals_s: Floats, times_s: Floats) -> Drift:
    """One slope of the lag through all the runs between gaps, by least squares."""
    lag, lost = _lag_and_lost(intervals_s, times_s)
    run = np.append(0, np.cumsum(lost != 0))
    x, y = (v - (np.bincount(run, v) / np.bincount(run))[run] for v in (intervals_s.cumsum(), lag))
    freedom = len(run) - run[-1] - 2
    if freedom < 1 or not x @ x > 0:
        return Drift(0.0, np.inf)
    share = float(x @ y / (x @ x))
    return Drift(share, float(np.sqrt(np.sum((y - share * x) ** 2) / freedom / (x @ x))))


def repeated(intervals_s: Floats, times_s: Floats) -> Flags:
    """The rows whose time came before, unless the clock is so coarse that beats may share one."""
    again = np.ones(len(times_s), dtype=np.bool_)
    again[np.unique(times_s, return_index=True)[1]] = False
    if not 2 < np.sum(~again) < len(again):
        return np.zeros_like(again)
    return again & (_unsteadiness(_lag(intervals_s[~again], times_s[~again])) < EXACT_CLOCK_S)


def _lag_and_lost(intervals_s: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    if len(times_s) < 3:
        return np.zeros(len(times_s)), np.zeros(max(len(times_s) - 1, 0))
    lag = _lag(intervals_s, times_s)
    steps = np.diff(lag)
    lost = np.where(lasting_rises(lag) > MIN_JUMP_S, steps, 0.0)
    lost[steps < -MIN_SETBACK_S] = np.nan
    return lag, lost


def _lag(intervals_s: Floats, times_s: Floats) -> Floats:
    """Each row's time less the intervals so far. Apps time an interval's end, or its start."""
    at_end = times_s - times_s[0] - np.cumsum(intervals_s)
    return min(at_end, at_end + intervals_s, key=lambda x: (not _is_exact(x), _unsteadiness(x)))


def _is_exact(lag: Floats) -> bool:
    steps = np.diff(lag)
    follows = np.abs(steps) < EXACT_CLOCK_S
    return bool(follows.mean() > EXACT_SHARE and (follows | (steps > MIN_JUMP_S)).all())


def _unsteadiness(lag: Floats) -> float:
    return float(np.median(np.abs(np.diff(lag))))
