"""A table's columns as numbers, a chunk at a time. Dates and clock times become seconds."""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, dates, limits
from seatbeat.files.names import shown
from seatbeat.files.series.layout import VALUE_TYPES, Sheet, as_lines, split
from seatbeat.files.text import open_text
from seatbeat.progress import Progress
from seatbeat.recording.signals import Floats

CHUNK_CHARS = 1 << 19
CHUNK_ROWS = 1 << 16
MAX_FOOTER_LINES = 30
_POINT = "\x01"


def chunks(sheet: Sheet, columns: Sequence[int]) -> Iterator[Floats]:
    """Arrays with a row for each of the table's, NaN where a cell is empty."""
    if sheet.values is not None:
        for start in range(0, len(sheet.values), CHUNK_ROWS):
            rows = sheet.values[start : start + CHUNK_ROWS, columns].astype(np.float64)
            yield np.where(np.isfinite(rows), rows, np.nan)
        return
    parser = _Parser(sheet, columns)
    size_mb = sheet.path.stat().st_size / 1e6
    with Progress(f"Reading {sheet.path.name}", size_mb, "MB") as progress:
        for count, text in enumerate(_whole_rows(sheet)):
            progress.update(count * CHUNK_CHARS / 1e6)
            rows = parser.parse(text)
            if len(rows):
                yield np.where(np.isfinite(rows), rows, np.nan)


def whole(sheet: Sheet, columns: Sequence[int], limit: int, what: str) -> Floats:
    """All the rows at once, up to a limit."""
    pieces, count = [np.empty((0, len(columns)))], 0
    for piece in chunks(sheet, columns):
        count += len(piece)
        limits.check_count(count, limit, what)
        pieces.append(piece)
    return np.concatenate(pieces)


def _whole_rows(sheet: Sheet) -> Iterator[str]:
    """The text below the preamble in pieces, all but the last ending with a new line."""
    skipped = len(sheet.preamble)
    with open_text(sheet.path, sheet.encoding) as file:
        text = ""
        while piece := file.read(CHUNK_CHARS):
            text += piece
            end = text.rfind(sheet.row_end) if sheet.row_end != "\n" else -1
            end = max(end + len(sheet.row_end) if end >= 0 else 0, text.rfind("\n") + 1)
            if len(text) - end > CHUNK_CHARS:
                raise SeatbeatError(f"a row is over {CHUNK_CHARS:,} characters long; mend it")
            whole, text = text[:end], text[end:]
            *above, whole = _lines(sheet, whole, skipped).split("\n", skipped)
            skipped -= len(above)
            yield whole
        yield _lines(sheet, text, 0)


def _lines(sheet: Sheet, text: str, titles: int) -> str:
    if sheet.row_end == "\n":
        return text
    *above, values = text.split("\n", titles)
    return "\n".join([*above, as_lines(values, sheet.row_end)])


class _Parser:
    """NumPy reads a tidy chunk. Any other is read line by line, which also finds what is wrong."""

    def __init__(self, sheet: Sheet, columns: Sequence[int]) -> None:
        self._sheet, self._columns = sheet, columns
        self._line = len(sheet.preamble) + 1
        self._footer: list[SeatbeatError] = []  # lines of words: an error if more rows follow
        # The first column is read even if unused, so that a row of totals does not pass for data.
        first = [0] if sheet.types[0] == "number" else []
        self._readers = {index: self._reader(index) for index in sorted({*first, *columns})}

    def parse(self, text: str) -> Floats:
        rows = self._tidy(text) if text.strip() and not self._footer else None
        if rows is None:
            rows = self._untidy(text if text.strip() else "")
        self._line += text.count("\n")
        return rows

    def _tidy(self, text: str) -> Floats | None:
        sheet = self._sheet
        if sheet.decimal == "comma":
            if sheet.delimiter == ",":
                return None
            # A point may be part of a date, but NumPy must not take it for a decimal one.
            text = text.replace(".", _POINT).replace(",", ".")
        fields = [(str(index), self._dtype(index)) for index in range(len(sheet.types))]
        delimiter = None if sheet.delimiter == cells.SPACES else sheet.delimiter
        try:
            table = np.loadtxt(
                io.StringIO(text), fields, delimiter=delimiter, comments=None, ndmin=1
            )
            return np.column_stack([self._as_numbers(table[str(i)], i) for i in self._columns])
        except ValueError:
            return None

    def _dtype(self, index: int) -> str:
        if index not in self._readers:
            return "U1"
        return "U80" if self._sheet.types[index] in ("date", "clock") else "f8"

    def _as_numbers(self, column: Floats, index: int) -> Floats:
        if column.dtype.kind == "f":
            return column
        read = self._readers[index]
        seconds = [read(cell.strip().replace(_POINT, ".")) for cell in column.tolist()]
        if None in seconds:
            raise ValueError("not a time")
        return np.array(seconds)

    def _untidy(self, text: str) -> Floats:
        rows = []
        lines = text.split("\n")
        for number, line in enumerate(lines, self._line):
            row = split(line, self._sheet.delimiter) if line else []
            if not (any(row) or line.strip() == '""') or cells.is_comment(line):  # "" is a NaN
                continue
            try:
                values = self._row(row, number, is_last=len(lines) == 1)
            except SeatbeatError as error:
                if re.match(r"\W*\d", line) or len(self._footer) > MAX_FOOTER_LINES:
                    raise (self._footer or [error])[0] from None
                self._footer.append(error)
                continue
            if self._footer:
                raise self._footer[0]
            rows.append(values)
        return np.array(rows, dtype=np.float64).reshape(-1, len(self._columns))

    def _row(self, row: list[str], line: int, is_last: bool) -> list[float]:
        sheet = self._sheet
        place = f"line {line}" if sheet.row_end == "\n" else f"value {line - len(sheet.preamble)}"
        if row == list(sheet.names[: len(row)]):  # files joined end to end
            return [math.nan] * len(self._columns)
        if any(map(cells.is_number, row[len(sheet.types) :])):
            raise SeatbeatError(f"{place} has more cells than the rows above; mend it")
        needed = sum(kind in VALUE_TYPES for kind in sheet.types)
        if is_last and len(row) < needed and not sheet.ragged:
            raise SeatbeatError(f"the file is truncated in {place}; delete that line")
        values = {}
        for index, read in self._readers.items():
            cell = row[index] if index < len(row) else ""
            value = read(cell)
            if value is None and not cells.is_missing(cell):
                raise SeatbeatError(f"{place} has {shown(cell)} {self._instead(index, cell)}")
            values[index] = math.nan if value is None else value
        return [values[index] for index in self._columns]

    def _instead(self, index: int, cell: str) -> str:
        if self._sheet.types[index] in ("date", "clock"):
            return "where a time should be; correct it, or give --date-order"
        if cells.is_number(cell):
            return (
                f"among numbers with a decimal {self._sheet.decimal}; check it, or give --decimal"
            )
        return "where a number should be; correct it, or write NaN for a missing value"

    def _reader(self, index: int) -> Callable[[str], float | None]:
        sheet = self._sheet

        def date_s(cell: str) -> float | None:
            moment = dates.moment(cell, sheet.date_order)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() if moment else None

        if sheet.types[index] == "date":
            return date_s
        if sheet.types[index] == "clock":
            return dates.elapsed_s
        return lambda cell: cells.number(cell, sheet.decimal)
