"""A first look at a text file, in which a cell may be a list and a row of any length."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

from seatbeat.files import cells, limits
from seatbeat.files.series.meaning import role_of
from seatbeat.files.text import open_text
from seatbeat.progress import Progress

GLANCE_LINES, GLANCE_CHARS = 1000, 1 << 19
TITLE_LINES = 50
PROGRESS_LINES = 4096
_LEAST_SHARE = 0.9  # of the rows have the delimiter
_ENCLOSED = r'"(?:[^"]|"")*+"|\[[^\]]*+\]'
_PADDED_TITLE = re.compile(r"[^,;\t|]*+[,;\t|]++\s*")  # as spreadsheets save one; also `sep=;`
_VALUE = re.compile(r"(?:^|[,;\t|])[\s\"'(\[]*[-+−]?\.?\d[-+\d.:/eETZ ]*[\"')\]]*(?:[,;\t|]|$)")


@dataclass(frozen=True)
class Glance:
    header: int | None  # its line, from 0
    names: list[str]  # empty without a header
    delimiter: str | None
    rows: list[list[str]]

    def split(self, line: str) -> list[str]:
        return split(line, self.delimiter)

    def name(self, column: int) -> str:
        return cell(self.names, column)

    def column(self, column: int) -> list[str]:
        return [cell(row, column) for row in self.rows]

    @cached_property
    def is_timed(self) -> bool:
        return any(role_of(name) in ("time", "count") for name in self.names[:-1])

    @property
    def width(self) -> int:
        return min(len(self.names) or max(map(len, self.rows), default=0), limits.MAX_CHANNELS)


def cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def first_lines(path: Path, encoding: str | None) -> list[str]:
    """The start of a file. Its last line may be cut short."""
    with open_text(path, encoding) as file:
        limits.check_count(path.stat().st_size, limits.MAX_TEXT_BYTES, "bytes")
        return file.read(GLANCE_CHARS).split("\n", GLANCE_LINES)[:GLANCE_LINES]


def all_lines(path: Path, encoding: str | None) -> Iterator[str]:
    """Every line without its ending, showing progress."""
    size_mb, chars = path.stat().st_size / 1e6, 0
    with (
        open_text(path, encoding) as file,
        Progress(f"Reading {path.name}", size_mb, "MB") as progress,
    ):
        lines = iter(lambda: file.readline(limits.MAX_ROW_CHARS + 1), "")
        for count, line in enumerate(lines):
            limits.check_count(len(line), limits.MAX_ROW_CHARS, "characters in a row")
            chars += len(line)
            if count % PROGRESS_LINES == 0:
                progress.update(chars / 1e6)
            yield line.rstrip("\n")


def split(line: str, delimiter: str | None) -> list[str]:
    """As `cells.split`, but brackets enclose a cell as quotes do."""
    if delimiter is None:
        return [cells.clean(line)]
    if delimiter == cells.SPACES:
        return [cells.clean(found) for found in re.findall(rf"{_ENCLOSED}|\S+", line)]
    if '"' not in line and "[" not in line:
        return [cells.clean(found) for found in line.split(delimiter)]
    mark = re.escape(delimiter)
    # A list that the glance cut short has no closing bracket.
    pattern = rf'(?:^|{mark})( *(?:{_ENCLOSED}|"?\[[^\]]*+$)?[^{mark}]*+)'
    return [cells.clean(found) for found in re.findall(pattern, line)]


def glance_at(lines: list[str]) -> Glance:
    worded = [
        index
        for index, line in enumerate(lines[:TITLE_LINES])
        if re.search(r"[^\W\d_]", line)
        and not _has_value(line)
        and not _PADDED_TITLE.fullmatch(line)
        and any(map(_has_value, _after(lines, index)))
    ]
    header = max(worded, key=lambda index: _merit(lines, index), default=None)
    body = lines[0 if header is None else header + 1 :]
    body = [line for line in body if _has_value(line) and not cells.is_comment(line)]
    title = "" if header is None else lines[header].lstrip("#%/ ")[: limits.MAX_HEADER_CHARS]
    delimiter = _delimiter(title, body)
    names = split(title, delimiter) if title and delimiter and delimiter in title else []
    if title and delimiter is None:
        names = [title]
    return Glance(header if names else None, names, delimiter, [split(x, delimiter) for x in body])


def _after(lines: list[str], index: int) -> Iterator[str]:
    """The next two lines that hold anything: a row of units may come between."""
    return islice(filter(str.strip, islice(lines, index + 1, None)), 2)


def _merit(lines: list[str], index: int) -> tuple[bool, int, int]:
    """A header is no comment if it can be helped, has many names, and comes before its like."""
    named = sum(bool(name.strip(' "')) for name in re.split(r"[,;\t|]", lines[index]))
    return not cells.is_comment(lines[index]), named, -index


def _has_value(line: str) -> bool:
    return _VALUE.search(line[: limits.MAX_HEADER_CHARS]) is not None or bool(re.match(r"\d", line))


def _delimiter(title: str, body: list[str]) -> str | None:
    bare = [re.sub(rf'{_ENCLOSED}|"?\[.*', "x", line[:2000]).strip(" ") for line in body]
    usual = [
        mark
        for mark in (";", "\t", "|", ",", cells.SPACES)
        if sum(mark in line for line in bare) > _LEAST_SHARE * len(bare)
    ]
    return next((mark for mark in usual if mark in title), usual[0] if usual else None)
