"""Garmin's FIT files, which hold RR intervals if the device was set to log HRV."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import intervals, limits, timed
from seatbeat.files.contents import Contents
from seatbeat.files.libraries import damage, extra
from seatbeat.files.options import ReadOptions
from seatbeat.progress import Progress

# The messages that list intervals in their field `time`, and its ticks in a second.
_TICKS_PER_S = {"hrv": 1, "beat_intervals": 1000}
_TIMED_MESSAGES = ("record", "event", "beat_intervals")


def read(path: Path, options: ReadOptions) -> Contents:
    limits.check_count(path.stat().st_size, limits.MAX_FIT_BYTES, "bytes")
    lists: dict[str, list[tuple[float, float]]] = {name: [] for name in _TICKS_PER_S}
    first_s = now_s = np.nan  # an interval has no time of its own, so it gets the last one seen
    with damage("this FIT file"):
        for message in _messages(path):
            when = message.get_value("timestamp", fallback=None)
            if message.name in _TIMED_MESSAGES and isinstance(when, datetime):
                now_s = when.timestamp()
                first_s = np.fmin(first_s, now_s)
            if message.name in lists:
                ticks = message.get_value("time", fallback=None)
                ticks = ticks if isinstance(ticks, tuple) else (ticks,)
                lists[message.name] += [(t / _TICKS_PER_S[message.name], now_s) for t in ticks if t]
    found = next(filter(None, lists.values()), None)
    if found is None:
        raise SeatbeatError(
            "this FIT file holds no RR intervals, and heart rates say nothing of single beats; "
            "turn on the device's Log HRV, and wear a chest strap"
        )
    intervals_s, times_s = np.array(found).T
    notes = [intervals.words(intervals_s, "")]
    lost_s = None if np.isnan(first_s) else timed.lost_time(intervals_s, np.fmax(times_s, first_s))
    notes += [] if lost_s is None else [timed.GAPS_NOTE]
    recording = timed.with_gaps(intervals_s, lost_s)
    start_s = first_s if lost_s is None else np.fmax(times_s[0], first_s)
    started = None if np.isnan(start_s) else datetime.fromtimestamp(start_s, UTC)
    return Contents("a FIT file", replace(recording, started=started), tuple(notes))


def _messages(path: Path) -> Iterator[Any]:
    fitdecode = extra("fitdecode", "a FIT file")
    with (
        path.open("rb") as file,
        fitdecode.FitReader(file, check_crc=fitdecode.CrcCheck.RAISE) as frames,
        Progress(f"Reading {path.name}", path.stat().st_size / 1e3, "kB") as progress,
    ):
        for frame in frames:
            progress.update(file.tell() / 1e3)
            if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                yield frame
