"""From RR intervals to beats, with a gap wherever an interval cannot be trusted."""

import numpy as np
from numpy.typing import NDArray

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.names import TICKS_PER_S
from seatbeat.recording.signals import BeatList, Floats, Recording

Flags = NDArray[np.bool_]

# 300 beats a minute, and a pause that no strap tells from a lost signal.
POSSIBLE_S = (0.2, 4.0)
USUAL_S = (0.25, 2.5)  # of a recording's median interval
LONGEST_S = 65.535  # no strap or watch has room for more, so without times a longer one is junk


def possible(intervals_s: Floats) -> Flags:
    return (intervals_s >= POSSIBLE_S[0]) & (intervals_s < POSSIBLE_S[1])


def ticks_per_s_of(usual: float) -> float | None:
    """The unit, from seconds to nanoseconds, in which `usual` is a heart's period."""
    return next((n for n in TICKS_PER_S.values() if USUAL_S[0] <= usual / n <= USUAL_S[1]), None)


def words(intervals_s: Floats, where: str) -> str:
    """What a list holds, for the line that says how its file was read."""
    count = int(possible(intervals_s).sum())
    others = int(np.sum(~np.isnan(intervals_s))) - count
    junk = f", and {others:,} that no heart could have, which are gaps" if others else ""
    return f"{count:,} RR intervals{where}{junk}"


def from_intervals(
    intervals_s: Floats, trusted: Flags | bool = True, timed: bool = False
) -> Recording:
    """A recording whose first beat is at 0 s. An interval without a length marks a gap.

    Only in a `timed` list, which a clock has vouched for, may a gap have any length.
    """
    known = (intervals_s > 0) & (timed | (intervals_s <= LONGEST_S))
    after_unknown = np.append(False, ~known[:-1] & (np.cumsum(known)[:-1] > 0))
    good = (possible(intervals_s) & trusted & ~after_unknown)[known]
    if not possible(intervals_s).any():
        raise SeatbeatError("it holds no RR interval that a heart could have; export it again")
    # A last value that is no interval ends at no beat: it may be a total, or cut short.
    count = np.flatnonzero(possible(intervals_s[known]))[-1] + 1
    times_s = np.append(0.0, np.cumsum(intervals_s[known][:count]))
    return from_times(times_s, good[:count])


def from_times(times_s: Floats, trusted: Flags | bool = True) -> Recording:
    """A recording of beats at rising times. `trusted` is of the intervals between them."""
    limits.check_count(len(times_s), limits.MAX_BEATS, "beats")
    limits.check_duration(times_s[-1])
    time_us = np.round(times_s * 1e6).astype(np.int64)
    after_gap = np.append(True, ~(possible(np.diff(time_us) / 1e6) & trusted))
    distinct = np.append(np.diff(time_us) > 0, True)
    beats = BeatList(time_us[distinct], after_gap[distinct])
    return Recording("", float(times_s[-1]), beat_list=beats)


def from_marks(times_s: Floats, gaps_s: Floats) -> Recording:
    """A recording of annotated beats. A gap spoils the interval that it begins in or with."""
    if len(times_s) < 2 or not (np.diff(times_s) >= 0).all():
        raise SeatbeatError("it has neither a signal nor a list of beats; choose a file that has")
    spoiled = np.searchsorted(times_s, gaps_s, side="right") - 1
    return from_times(times_s, ~np.isin(np.arange(len(times_s) - 1), spoiled))
