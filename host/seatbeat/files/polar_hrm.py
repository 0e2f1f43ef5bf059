"""Polar's .hrm files, which hold RR intervals if the watch was set to record them."""

import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import dates, intervals, limits
from seatbeat.files.contents import Contents
from seatbeat.files.names import shown
from seatbeat.files.options import ReadOptions
from seatbeat.files.text import open_text

RR_MODE = "238"  # the `Interval` of a beat-to-beat recording; any other is seconds per heart rate


def read(path: Path, options: ReadOptions) -> Contents:
    with open_text(path, options.encoding) as file:
        limits.check_count(path.stat().st_size, limits.MAX_TABLE_BYTES, "bytes")
        text = file.read()
    section = re.search(r"\[HRData\]([^\[]*)", text, re.IGNORECASE)
    if section is None:
        raise SeatbeatError("it is truncated before its [HRData] section; export it again")
    settings = {
        key.casefold(): value
        for key, value in re.findall(r"(?m)^[ \t]*(\w+) *= *(\S*)", text[: section.start()])
    }
    if settings.get("interval") != RR_MODE:
        raise SeatbeatError(
            "it holds heart rates, which say nothing of single beats; "
            "set the watch to record RR intervals"
        )
    intervals_s = np.fromiter(map(_seconds, re.finditer(r"(?m)^[ \t]*(\S+)", section[1])), float)
    recording = intervals.from_intervals(intervals_s)
    length_s = dates.elapsed_s(settings.get("length", "")) or 0
    # A lost signal shortens the list too, but leaves its last line whole.
    if intervals_s.sum() < (0.5 if text.endswith("\n") else 0.95) * length_s:
        raise SeatbeatError(
            f"it is truncated: its header promises {length_s:.0f} s and it holds "
            f"{intervals_s.sum():.0f} s; export it again"
        )
    recording = replace(recording, started=_started(settings))
    return Contents("a Polar HRM file", recording, (intervals.words(intervals_s, " in ms"),))


def _seconds(row: re.Match[str]) -> float:
    if not re.fullmatch(r"[0-9]{1,9}", row[1]):
        raise SeatbeatError(f"it has {shown(row[1])} among its RR intervals; correct that line")
    return int(row[1]) / 1000


def _started(settings: dict[str, str]) -> datetime | None:
    return dates.moment(f"{settings.get('date')} {settings.get('starttime')}", None)
