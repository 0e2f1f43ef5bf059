"""Tables with named columns, such as cohorts, cuff logs and arterial trees.

    table = read_table(path, options, key=("sbp", "systolic"))
    sbp, taken = table.numbers("sbp", "systolic"), table.dates()
    readings = [(taken.need(row), sbp.need(row)) for row in table.rows]

Asking for a column raises what is wrong with the whole file, and asking for a cell what is wrong
with that row, so a caller can name a bad row and go on.
"""

import csv
import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, dates, limits
from seatbeat.files.moments import TIME_NAMES, Moments
from seatbeat.files.names import is_unit, listed, matching, plain, shown, unit_of, with_units
from seatbeat.files.options import DecimalMark, ReadOptions
from seatbeat.files.text import naming, open_text
from seatbeat.files.unpacking import Unpacked, unpack

T = TypeVar("T")

DELIMITERS = (";", "\t", ",", "|", cells.SPACES)
TITLE_LINES = 200  # the header is looked for among so many
_SUMMARY = re.compile(r"(totals?|sum|summe|gesamt|average|mean|mittelwert|durchschnitt|moyenne):?")


class Row(NamedTuple):
    line: int  # in the file, from 1
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Column(Generic[T]):
    """One column's values. An optional column that the file lacks has no name and no values."""

    table: "Table"
    name: str | None
    expected: str  # what a cell should hold, for messages
    text: Callable[[Row], str]
    parse: Callable[[str], T | None]

    @property
    def unit(self) -> str:
        """The unit that the header gives, as it is written."""
        return unit_of(self.name or "")

    def __getitem__(self, row: Row) -> T | None:
        """The value in `row`, or `None` for an empty cell."""
        if len(row.cells) > len(self.table.names):
            raise self.table.error(
                row, "it has more cells than the header; quote those that hold the delimiter"
            )
        text = self.text(row)
        value = self.parse(text) if text else None
        if value is None and not cells.is_missing(text):
            raise self.table.error(
                row, f"{self.name} is {shown(text)}, which is not {self.expected}; correct it"
            )
        return value

    def need(self, row: Row) -> T:
        """The value in `row`, which may not be empty."""
        value = self[row]
        if value is None:
            raise self.table.error(row, f"{self.name or 'a value'} is empty; fill it in")
        return value


@dataclass(frozen=True)
class Table:
    """The rows under a header, in the file's order, less comments, duplicates and totals."""

    path: Path
    names: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str
    options: ReadOptions
    form: str = "a table"  # for the line that says how it was read

    def texts(self, *aliases: str, required: bool = True) -> Column[str]:
        return self._column(aliases, required, "text", str)

    def numbers(self, *aliases: str, required: bool = True) -> Column[float]:
        decimal = self._decimal

        def finite(text: str) -> float | None:
            value = cells.number(text, decimal)
            if value is None:  # typed in later, perhaps, with the other mark
                value = cells.number(text, "comma" if decimal == "point" else "point")
            return value if value is not None and math.isfinite(value) else None

        return self._column(aliases, required, "a number", finite)

    def dates(self) -> Column[datetime]:
        """Each row's date and time, from one column of a usual name or from several."""
        found = Moments.find(self.names, [row.cells for row in self.rows], self._index)
        if found is None:
            raise self._lacks(("date",))
        with naming(self.path):
            texts = (found.local_text(row.cells) for row in self.rows)
            order = self.options.date_order or dates.date_order(texts)
        expected = "a date with a time, such as 2024-10-05 20:35"
        expected += ", in a zone such as Europe/Berlin or +02:00" * len(found.zone)
        parse = partial(found.parse, order=order)
        return Column(self, found.name, expected, lambda row: found.text(row.cells), parse)

    def error(self, row: Row, problem: str) -> SeatbeatError:
        """An error that names the file and the row's line."""
        return SeatbeatError(f"{self.path}, line {row.line}: {problem}")

    def _column(
        self, aliases: Sequence[str], required: bool, what: str, parse: Callable[[str], T | None]
    ) -> Column[T]:
        index = self._index(aliases)
        if index is not None:
            return Column(self, self.names[index], what, lambda row: _cell(row, index), parse)
        if required:
            raise self._lacks(aliases)
        return Column(self, None, what, lambda row: "", parse)

    def _index(self, aliases: Sequence[str]) -> int | None:
        found = matching(self.names, aliases)
        if len({tuple(_cell(row, index) for row in self.rows) for index in found}) > 1:
            raise SeatbeatError(
                f"{self.path}: columns {found[0] + 1} and {found[1] + 1} are both called "
                f"{shown(self.names[found[0]])}; rename one"
            )
        return found[0] if found else None

    def _lacks(self, aliases: Sequence[str]) -> SeatbeatError:
        return SeatbeatError(
            f"{self.path}: no column is called {aliases[0]!r}; add it, or rename one of "
            f"{listed(self.names)}"
        )

    @cached_property
    def _decimal(self) -> DecimalMark:
        indices = set(range(len(self.names))) - set(matching(self.names, TIME_NAMES))  # 20.35
        columns = ([_cell(row, index) for row in self.rows] for index in indices)
        with naming(self.path):
            return self.options.decimal or cells.decimal_mark(columns, self.delimiter)


def read_table(
    path: str | PathLike[str],
    options: ReadOptions = ReadOptions(),  # noqa: B008
    *,
    key: Sequence[str],
) -> Table:
    """Read a table whose header is the row with a column of one of the names in `key`."""
    path = Path(path)
    with naming(path):
        return table_in(path, unpack(path, options, mark_of(key)), key)


def mark_of(key: Sequence[str]) -> re.Pattern[str]:
    """What shows that a sheet, or a file of an archive, is the table with this key."""
    return re.compile(rf"(?i)(?<![a-z])({'|'.join(map(re.escape, key))})(?![a-z])")


def table_in(path: Path, unpacked: Unpacked, key: Sequence[str]) -> Table:
    with open_text(unpacked.path, unpacked.options.encoding) as file:
        limits.check_count(unpacked.path.stat().st_size, limits.MAX_TABLE_BYTES, "bytes")
        text = file.read()
    limits.check_count(text.count("\n"), limits.MAX_TABLE_ROWS, "rows")
    lines = text.split("\n")
    header, delimiter, names = _header(lines[:TITLE_LINES], key)
    distinct: dict[tuple[str, ...], Row] = {}
    for row in _rows(lines, header + 1, delimiter):
        if any(map(str.isalnum, "".join(row.cells))) and row.cells != names:
            distinct.setdefault(row.cells, row)
    rows = list(distinct.values())
    if rows and _is_units(rows[0]):
        names = with_units(names, rows.pop(0).cells)
    while rows and _SUMMARY.fullmatch(plain(next(filter(None, rows[-1].cells)))):
        rows.pop()
    if not rows:
        raise SeatbeatError("it has a header and no rows; add some")
    return Table(path, names, tuple(rows), delimiter, unpacked.options)


def _is_units(row: Row) -> bool:
    return any(is_unit(cell) and cell != "-" for cell in row.cells) and not any(
        re.match(r"\W*\d", cell) for cell in row.cells
    )


def _header(lines: list[str], key: Sequence[str]) -> tuple[int, str, tuple[str, ...]]:
    """The header's line, delimiter and names: the widest row of words that has the key."""
    candidates = []
    for index, line in enumerate(lines):
        for delimiter in DELIMITERS:
            names = _trimmed(cells.split(line[: limits.MAX_HEADER_CHARS].lstrip("#"), delimiter))
            if matching(names, key) and not any(map(cells.is_number, names)):
                # A title splits at its spaces too, and a comment may list the columns.
                marked = delimiter != cells.SPACES and len(names) > 1
                rank = (marked, not cells.is_comment(line), sum(map(bool, names)))
                candidates.append((rank, index, delimiter, names))
    if not candidates:
        raise SeatbeatError(
            f"no row names a column {key[0]!r}; give it that name, in a header above the first row"
            + ("" if "".join(lines).isascii() else ", or give the file's code page with --encoding")
        )
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def _rows(lines: list[str], first: int, delimiter: str) -> Iterator[Row]:
    body = ["" if _is_note(line, delimiter) else line for line in lines[first:]]
    if delimiter == cells.SPACES:
        for number, line in enumerate(body, first + 1):
            yield Row(number, _trimmed(cells.split(line, delimiter)))
        return
    reader = csv.reader(io.StringIO("\n".join(body)), delimiter=delimiter, skipinitialspace=True)
    number = first + 1
    try:
        for row in reader:
            if any(cell.count("\n") and cell.count(delimiter) > len(row) for cell in row):
                raise csv.Error  # the quote has swallowed the rows below
            yield Row(number, _trimmed([cells.clean(cell) for cell in row]))
            number = first + reader.line_num + 1
    except csv.Error:
        raise SeatbeatError(f"line {number} opens a quote that never closes; mend it") from None


def _is_note(line: str, delimiter: str) -> bool:
    """A comment, as against a row whose first cell is `#1`."""
    if not cells.is_comment(line):
        return False
    return not re.match(r'"?#\d', line) or delimiter not in line


def _trimmed(row: list[str]) -> tuple[str, ...]:
    while row and not row[-1]:
        row.pop()
    return tuple(row)


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""
