"""The Empatica E4's IBI.csv and BVP.csv, which name no column.

IBI.csv has the start and `IBI` on its first line, which people often cut off, then the time at
which each interval ends and its length. It lists only intervals that the wristband is sure of.
BVP.csv has the start, the rate, then the samples.
"""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import dates, intervals
from seatbeat.files.contents import Contents
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import table
from seatbeat.files.series.layout import Sheet

RATE_HZ = 64  # of the pulse wave, so every interval is a whole number of its samples
_OFF_GRID = 0.02  # of a sample; the wristband's clock is not quite at its rate
_LEAST_ROWS = 5
_ROW = re.compile(r"\s*(\d+\.?\d*)\s*,\s*(\d\.?\d*)\s*")
_START = re.compile(r"\s*(\d{10}(?:\.\d+)?)\s*(,\s*IBI\s*)?")


def fits(lines: list[str]) -> bool:
    if start := _START.fullmatch(lines[0]):
        return bool(start[2] or (lines[1:] and re.fullmatch(r"\s*\d\d?\.0+\s*", lines[1])))
    rows = [_ROW.fullmatch(line) for line in lines[:-1] if line.strip()]
    if len(rows) < _LEAST_ROWS or not all(rows):
        return False
    times_s, lengths_s = np.array([row.groups() for row in rows if row], dtype=float).T
    samples = lengths_s * RATE_HZ
    return bool(
        intervals.possible(lengths_s).all()
        and (np.abs(samples - samples.round()) < _OFF_GRID).all()
        and (np.diff(times_s) > lengths_s[1:] - 1 / RATE_HZ).all()
    )


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    start = _START.fullmatch(lines[0])
    started = dates.counted_moment(float(start[1])) if start else None
    if start and not start[2]:
        return table.read(_pulse_wave(path, lines, started, options), options)
    first = next(filter(None, map(_ROW.fullmatch, lines[bool(start) :])), None)
    if started and first:  # the recording starts with its first beat
        started = started.astimezone(UTC) + timedelta(seconds=float(first[1]) - float(first[2]))
    sheet = Sheet.declared(path, ("time (s)", "IBI (s)"), form="Empatica's intervals")
    sheet = replace(sheet, encoding=options.encoding, delimiter=",", started=started, sparse=True)
    return table.read(replace(sheet, preamble=tuple(lines[: bool(start)])), options)


def _pulse_wave(
    path: Path, lines: list[str], started: datetime | None, options: ReadOptions
) -> Sheet:
    rate_hz = float(lines[1])
    if rate_hz != RATE_HZ and not options.signal:
        raise SeatbeatError(
            f"this is an Empatica file at {rate_hz:g} Hz, with no single beats; "
            "give its IBI.csv or BVP.csv"
        )
    sheet = Sheet.declared(path, ("BVP",), form="Empatica's pulse wave", rate_hz=rate_hz)
    return replace(sheet, encoding=options.encoding, preamble=tuple(lines[:2]), started=started)
