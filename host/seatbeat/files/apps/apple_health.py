"""Blood pressures from Apple Health, where systolic and diastolic are records of their own.

They come as `export.xml`, or as CSV with a row for each record. Either may run to gigabytes of
other records, so it is searched a piece at a time. No XML parser is used, as that would spend
minutes on them and expand whatever entities a file declares.
"""

import html
import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, limits
from seatbeat.files.names import matching
from seatbeat.files.options import ReadOptions
from seatbeat.files.tables import DELIMITERS, Row, Table
from seatbeat.files.text import SNIFF_BYTES, open_text
from seatbeat.progress import Progress

XML_MARK = "HealthData"
PIECE_CHARS = 1 << 22
_FIELDS = ("type", "sourceName", "unit", "startDate", "value")
_TYPE_NAMES = ("type", "identifier", "record type", "data type", "metric", "measurement type")
_VALUE_NAMES = ("value", "quantity", "qty")
_RECORD = re.compile(r'<Record((?:\s+[\w:]+="[^"]*")+)')
_SIDE = re.compile("(sy|dia)stolic", re.IGNORECASE)
_TITLE_LINES = 5


def records(path: Path, options: ReadOptions) -> Table | None:
    """A table with a row for each record of a pressure; None if this is no such export."""
    with open_text(path, options.encoding) as file:
        start = file.read(SNIFF_BYTES)
    limits.check_count(path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes")
    if start.lstrip().startswith("<"):
        if XML_MARK not in start:
            raise SeatbeatError("this is XML or HTML, but not Apple Health's export.xml; give that")
        table = Table(path, _FIELDS, (), ",", replace(options, decimal="point"))
        rows, form = _xml_rows(path, options), "Apple Health's export"
    elif found := _header(start):
        table = Table(path, found[0], (), found[1], options)
        rows, form = _csv_rows(path, found[1], options), "a table with a row for each pressure"
    else:
        return None
    distinct: dict[tuple[str, ...], Row] = {}  # a correlation repeats its two records
    for row in rows:
        distinct.setdefault(row.cells, row)
        limits.check_count(len(distinct), limits.MAX_TABLE_ROWS, "pressures")
    if not distinct:
        raise SeatbeatError("it holds no blood pressure; check that the cuff's app shares them")
    return replace(table, rows=tuple(distinct.values()), form=form)


def _header(start: str) -> tuple[tuple[str, ...], str] | None:
    for line in start.split("\n")[:_TITLE_LINES]:
        for delimiter in DELIMITERS[:-1]:
            names = tuple(cells.split(line, delimiter))
            if (
                matching(names, _TYPE_NAMES)
                and matching(names, _VALUE_NAMES)
                and not _SIDE.search(line)
            ):
                return names, delimiter
    return None


def _pieces(path: Path, options: ReadOptions, cut: str) -> Iterator[tuple[int, str]]:
    """The pieces that name a pressure, each cut before a `cut`, with its first line's number."""
    line, rest = 1, ""
    with (
        open_text(path, options.encoding) as file,
        Progress(f"Reading {path.name}", path.stat().st_size / 1e6, "MB") as progress,
    ):
        while text := rest + (piece := file.read(PIECE_CHARS)):
            end = max(text.rfind(cut), 0) if piece else len(text)
            text, rest = text[:end], text[end:]
            limits.check_count(len(rest), PIECE_CHARS, "characters in a record")
            if "stolic" in text or "STOLIC" in text:
                yield line, text
            line += text.count("\n")
            progress.update(file.buffer.tell() / 1e6)


def _xml_rows(path: Path, options: ReadOptions) -> Iterator[Row]:
    for line, text in _pieces(path, options, "<"):
        counted = 0
        for record in _RECORD.finditer(text):
            if "BloodPressure" in record[1]:
                line, counted = line + text.count("\n", counted, record.start()), record.start()
                fields = dict(re.findall(r'([\w:]+)="([^"]*)"', record[1]))
                yield Row(line, tuple(html.unescape(fields.get(name, "")) for name in _FIELDS))


def _csv_rows(path: Path, delimiter: str, options: ReadOptions) -> Iterator[Row]:
    for first, text in _pieces(path, options, "\n"):
        for line, row in enumerate(text.split("\n"), first):
            if _SIDE.search(row):
                yield Row(line, tuple(cells.split(row, delimiter)))


def paired(records: Table) -> Table:
    """Each systolic record with the first diastolic one of its moment and source."""
    kind, value = records.texts(*_TYPE_NAMES), records.texts(*_VALUE_NAMES)
    source, unit = (records.texts(name, required=False) for name in ("sourceName", "unit"))
    when = records.dates()
    sides: dict[str, list[Row]] = {"sy": [], "dia": []}
    for row in records.rows:
        if side := _SIDE.search(kind.text(row)):
            sides[side[1].casefold()].append(row)
    if not (sides["sy"] and sides["dia"]):
        raise SeatbeatError(
            f"{records.path}: it has no {'diastolic' if sides['sy'] else 'systolic'} pressures; "
            "join the files of both, or give Apple Health's export.xml"
        )
    waiting: dict[tuple[str, str], deque[str]] = defaultdict(deque)
    for row in sides["dia"]:
        waiting[when.text(row), source.text(row)].append(value.text(row))
    rows = []
    for row in sides["sy"]:
        diastolic = waiting[when.text(row), source.text(row)]
        own = (row.cells + ("",) * len(records.names))[: len(records.names)]
        pressures = (value.text(row), diastolic.popleft() if diastolic else "")
        rows.append(Row(row.line, own + pressures))
    units = f"({unit.text(sides['sy'][0]) or 'mmHg'})"
    names = (*records.names, f"systolic {units}", f"diastolic {units}")
    return replace(records, names=names, rows=tuple(rows))
