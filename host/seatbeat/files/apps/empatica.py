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
from seatbeat.files import cells, dates, intervals
from seatbeat.files.contents import Contents
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import layout, table
from seatbeat.files.series.glance import glance_at
from seatbeat.files.series.layout import Sheet

RATE_HZ = 64  # of the pulse wave, so every interval is a whole number of its samples
_OFF_GRID = 0.02  # of a sample; the wristband's clock is not quite at its rate
_LEAST_ROWS = 5
_NAMES = ("time (s)", "IBI (s)")
_START = re.compile(r"\s*(\d{10}(?:\.\d+)?)\s*(,\s*IBI\s*)?")


def fits(lines: list[str]) -> bool:
    if start := _START.fullmatch(lines[0]):
        return bool(start[2] or (lines[1:] and re.fullmatch(r"\s*\d\d?\.0+\s*", lines[1])))
    rows = _rows(lines[:-1])
    if len(rows) < _LEAST_ROWS:
        return False
    times_s, lengths_s = np.array(rows).T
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
    if started and (rows := _rows(lines[1:3])):  # the recording starts with its first beat
        started = started.astimezone(UTC) + timedelta(seconds=rows[0][0] - rows[0][1])
    if start:
        sheet = Sheet.declared(path, _NAMES, encoding=options.encoding, delimiter=",")
        sheet = replace(sheet, preamble=tuple(lines[:1]))
    else:  # whatever cut the first line off may have saved the rest in its own way
        sheet = layout.sniff(path, options)
        sheet = replace(sheet, names=_NAMES + sheet.names[len(_NAMES) :])
    sheet = replace(sheet, form="Empatica's intervals", started=started, sparse=True)
    return table.read(sheet, options)


def _rows(lines: list[str]) -> list[list[float]]:
    """The rows of two numbers, or none if the lines have names or other rows."""
    glance = glance_at(lines)
    rows = [[text for text in row if not cells.is_missing(text)] for row in glance.rows]
    if glance.names or any(len(row) > len(_NAMES) for row in rows):
        return []
    values = ([cells.number(text.replace(",", "."), "point") for text in row] for row in rows)
    known = ([value for value in row if value is not None] for row in values)
    return [row for row in known if len(row) == len(_NAMES)]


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
