"""Where a table's rows begin and how they are split, told from the start of the file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import filterfalse
from pathlib import Path
from typing import Any, Literal, Self

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, dates, limits
from seatbeat.files.names import is_unit, with_units
from seatbeat.files.options import DateOrder, DecimalMark, ReadOptions
from seatbeat.files.series.delimiter import delimiter_of
from seatbeat.files.text import open_text
from seatbeat.recording.signals import Floats

CellType = Literal["number", "date", "clock", "text", "blank"]
VALUE_TYPES = ("number", "date", "clock")
BLANK: CellType = "blank"
NUMBER: CellType = "number"

HEAD_CHARS = 1 << 18
SAMPLED_ROWS = 200
_LIKE_A_NUMBER = re.compile(r"\(\d[\d.,]*\)|\d[\d.,]*-")  # to be refused, not passed over
_NO_ROWS = "it has no rows of numbers; check that it is a recording"
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True)
class Sheet:
    """A table's layout. From `rate_hz` on, the fields are what an app or a title adds."""

    path: Path
    encoding: str | None
    preamble: tuple[str, ...]  # every line above the first row, the header too
    delimiter: str | None  # None for one value a row
    row_end: str  # a new line, or the delimiter of values that are all on one line
    names: tuple[str, ...]
    types: tuple[CellType, ...]
    first_row: tuple[str, ...]
    ragged: bool  # rows leave out their last cells
    decimal: DecimalMark
    date_order: DateOrder | None
    rate_hz: float | None = None
    started: datetime | None = None
    synthetic: bool = False
    form: str = "a table"  # for the line that says how it was read
    pauses: tuple[tuple[int, float], ...] = ()  # rows that follow a pause, and its seconds
    sparse: bool = False  # the app leaves out any interval that it doubts
    values: Floats | None = None  # the rows themselves, if they come from no text

    @classmethod
    def declared(cls, path: Path, names: Sequence[str], **known: Any) -> Self:
        """Columns of numbers with tabs between them and nothing above, but for what is `known`."""
        types: tuple[CellType, ...] = (NUMBER,) * len(names)
        plain = cls(path, None, (), "\t", "\n", tuple(names), types, (), False, "point", None)
        return replace(plain, **known)


def cell_type(cell: str) -> CellType:
    if cells.is_missing(cell):
        return "blank"
    if cells.is_number(cell) or _LIKE_A_NUMBER.fullmatch(cell):
        return "number"
    if dates.elapsed_s(cell) is not None:
        return "clock"
    return "date" if dates.is_moment(cell) else "text"


def split(line: str, delimiter: str | None) -> list[str]:
    return cells.split(line, delimiter) if delimiter else [cells.clean(line)]


def as_lines(text: str, row_end: str) -> str:
    """Values that are all on one line, perhaps a JSON array, put one to a line."""
    text = text.replace("[", "").replace("]", "")
    return "\n".join(text.split(None if row_end == cells.SPACES else row_end))


def sniff(path: Path, options: ReadOptions, delimiter: str | None = None) -> Sheet:
    lines = _head(path, options.encoding)
    row_end, above = ("\n", 0) if delimiter else _row_end(lines)
    if row_end != "\n":
        lines = lines[:above] + as_lines(lines[above], row_end).split("\n")
    body = _body(lines)
    if delimiter is None and row_end == "\n":
        delimiter = delimiter_of(body, lines, options)
    rows = [split(line, delimiter) for line in body]
    types = _column_types(rows)
    first = _first_row(lines, delimiter, types)
    rows = [row for row in rows if _is_data(row, types)]
    rows.insert(0, split(lines[first], delimiter))
    names = _names(lines[:first], delimiter, types)
    types += (BLANK,) * (len(names) - len(types))

    def columns(kind: CellType) -> list[list[str]]:
        indices = [index for index, each in enumerate(types) if each == kind]
        return [[row[index] for row in rows if index < len(row)] for index in indices]

    order = options.date_order
    if order is None and columns("date"):
        order = dates.date_order(columns("date")[0])
    return Sheet(
        path=path,
        encoding=options.encoding,
        preamble=tuple(lines[:first]),
        delimiter=delimiter,
        row_end=row_end,
        names=names,
        types=types,
        first_row=tuple(rows[0]),
        ragged=any(len(row) < len(rows[0]) or len(row) < len(names) for row in rows[:-1]),
        decimal=options.decimal or cells.decimal_mark(columns("number"), delimiter),
        date_order=order,
    )


def _head(path: Path, encoding: str | None) -> list[str]:
    with open_text(path, encoding) as file:
        text = file.read(HEAD_CHARS)
    # A recording may open with a long gap, whose rows must still look like rows.
    lines = re.sub(r'(?im)^(nan|"")$', "0", text).split("\n")
    if len(text) == HEAD_CHARS:  # the last line, or the last value of a long one, is cut short
        last = lines.pop()
        if len(last) > HEAD_CHARS // 2:
            lines.append(last.rstrip("0123456789.eE+-"))
    return lines


def _body(lines: list[str]) -> list[str]:
    """Lines from all over the head that are rows, going by their length and their digits."""
    with_digits = [line for line in filter(_DIGIT.search, lines) if not cells.is_comment(line)]
    if not with_digits:
        raise SeatbeatError(_NO_ROWS)
    later = with_digits[len(with_digits) // 2 :] if len(with_digits) > 100 else with_digits
    return later[:: max(1, len(later) // SAMPLED_ROWS)]


def _row_end(lines: list[str]) -> tuple[str, int]:
    """What ends a value if one line holds them all, and how many lines are above that one."""
    longest = filterfalse(cells.is_comment, sorted(lines, key=len, reverse=True))
    above = lines.index(next(longest, lines[0]))
    others = lines[:above] + lines[above + 1 :]
    rows = sum(bool(re.match(r"\W*\d", other)) for other in others[:SAMPLED_ROWS])
    for row_end in (";", "\t", "|", ", ", cells.SPACES, ",") if rows <= 2 else ():
        values = as_lines(lines[above][:2000], row_end).strip().split("\n")[:-1]
        if len(values) >= 2 and all(cell_type(cells.clean(v)) != "text" for v in values[1:]):
            # Another line about as wide, not counting a spreadsheet's padding, makes it a table.
            wide = [
                line for line in others if line.strip(row_end).count(row_end) >= len(values) / 2
            ]
            return ("\n", 0) if wide or (rows and len(values) <= 8) else (row_end, above)
    return "\n", 0


def _column_types(rows: list[list[str]]) -> tuple[CellType, ...]:
    rows = [row for row in rows if any(cell_type(cell) in VALUE_TYPES for cell in row[:20])]
    if not rows:
        raise SeatbeatError(_NO_ROWS)
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > limits.MAX_CHANNELS or width > max(8, 10 * len(rows)):
        raise SeatbeatError(
            f"it has {width:,} columns or more and few rows; put each series in a column"
        )
    types: list[CellType] = []
    for index in range(width):
        counts = Counter(cell_type(row[index]) for row in rows if index < len(row))
        del counts["blank"]
        types.append(counts.most_common(1)[0][0] if counts else "blank")
    if len(rows) < 5 and types.count("text") > 1 + width / 2:
        raise SeatbeatError(_NO_ROWS)
    return tuple(types)


def _is_data(row: list[str], types: tuple[CellType, ...]) -> bool:
    """Whether a row has values, each of its column's type."""
    found = [(cell_type(cell), kind) for cell, kind in zip(row, types, strict=False)]
    found = [(own, kind) for own, kind in found if kind in VALUE_TYPES and own != "blank"]
    return bool(found) and all(own == kind for own, kind in found)


def _first_row(lines: list[str], delimiter: str | None, types: tuple[CellType, ...]) -> int:
    first = None
    for index, line in enumerate(lines):
        row = [] if cells.is_comment(line) else split(line, delimiter)
        if first is None and _is_data(row, types):
            first = index
        elif first is not None:
            if index > first + 20:
                break
            # Above a header, a line such as `Age,45` may have looked like a row.
            titled = types[0] == "text" or len(split(lines[first], delimiter)) < len(row)
            if titled and sum(cell_type(cell) == "text" for cell in row) == len(types) > 1:
                first = None
    if first is None:
        raise SeatbeatError(_NO_ROWS)
    while first and _is_flawed_row(lines[first - 1], delimiter, types):
        first -= 1
    return first


def _is_flawed_row(line: str, delimiter: str | None, types: tuple[CellType, ...]) -> bool:
    """Whether a line is a row with missing or mistyped values, and so no header or title."""
    row = [] if cells.is_comment(line) else split(line, delimiter)
    found = [cell_type(cell) for cell in row]
    if set(found) == {"blank"}:
        return any(cell.strip("-") for cell in row)
    fitting = sum(own == kind in VALUE_TYPES for own, kind in zip(found, types, strict=False))
    if found[1:] == ["text"] and row[1].isupper() and row[1].isalpha():
        return False  # Empatica heads its times with their start, and its intervals with IBI
    return len(row) == len(types) and fitting > 0 and bool(re.search(r"^[^:=]*\d", row[0]))


def _names(above: list[str], delimiter: str | None, types: tuple[CellType, ...]) -> tuple[str, ...]:
    """The columns' names, each with its unit if the row below gives one; empty where unnamed."""
    width = max(index for index, kind in enumerate(types, 1) if kind != "blank")
    worded = [line for line in above if re.search(r"[^\W\d_]", line)]
    if not worded or cells.is_comment(worded[-1]):
        # A header that is no comment outranks a comment below it.
        worded = [line for line in worded if not cells.is_comment(line)] or worded
    rows = [split(line.lstrip("#%/ "), delimiter) for line in worded[-2:]]
    names = rows[-1] if rows else []
    if len(rows) == 2 and all(is_unit(cell) or not cell for cell in names):
        names = list(with_units(rows[0], names))
    if len(names) == width - 1 > 0 and worded[-1].startswith('"'):
        names = ["", *names]  # R leaves its row names without a header
    is_title = (
        len(names) < width
        or (delimiter == cells.SPACES and len(names) > width)
        or any(len(name.split()) > 6 or name.casefold().startswith("sep=") for name in names)
        or (len(names) == 2 and cells.is_number(names[1]))
    )
    names = [] if is_title else names
    return tuple(names + [""] * (len(types) - len(names)))
