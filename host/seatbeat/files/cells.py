"""A table's cells, and the numbers in them as any country writes them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from statistics import median

from seatbeat.errors import SeatbeatError
from seatbeat.files.names import shown
from seatbeat.files.options import DecimalMark

SPACES = " "  # as a delimiter: any run of white space
COMMENT_MARKS = ("#", "%", "//")
_MISSING = re.compile(  # with a spreadsheet's errors, such as #DIV/0!
    r"|[-–—?.!]|--|n/?a|null|none|[-+]?(nan|inf|infinity)|#n/?[av]|#[\w/]+[!?]", re.IGNORECASE
)
_PADDING = " \t\r\n\xa0\u202f\u200b\u200e\u200f\ufeff\x1a"
_SPELLINGS = str.maketrans("−–’", "--'")
_UNIT = re.compile(r"\s*(mm ?hg|bpm|ms|[muμ]v)$", re.IGNORECASE)
_SPACED_CELL = re.compile(r'"[^"]*"|\'[^\']*\'|\S+(?: [(\[][^)\]]*[)\]]|[ ]\d\d?:\d\d\S*)?')
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d{{1,3}})?"
        rf"|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+(?:[{point}]\d*)?)",
        re.ASCII,
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_FOR_FLOAT = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_MARKS: tuple[DecimalMark, ...] = ("point", "comma")


def clean(cell: str) -> str:
    """A cell without padding, and without the quotes that some writers add to CSV's own."""
    cell = cell.strip(_PADDING)
    if cell.startswith('="'):
        cell = cell[1:]
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return cell[1:-1].strip(_PADDING)
    return cell


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. Between spaces, a unit or a time of day stays with what it follows."""
    if delimiter == SPACES:
        cells = _SPACED_CELL.findall(line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [clean(cell) for cell in cells]


def is_comment(line: str) -> bool:
    if line[:1].isdigit():  # nearly every line of a long table
        return False
    line = line.lstrip(_PADDING + '"')
    return line.startswith(COMMENT_MARKS) and not is_missing(re.split(r'[,;\t"]', line)[0])


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell.strip()) is not None


def number(cell: str, decimal: DecimalMark) -> float | None:
    """The number in a cell, or `None` if it holds anything else."""
    if not _NUMBER[decimal].fullmatch(cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_SPELLINGS)
        cell = _UNIT.sub("", cell.removeprefix("'"))
        if not _NUMBER[decimal].fullmatch(cell):
            return None
    return float(cell.translate(_FOR_FLOAT[decimal]))


def is_number(cell: str) -> bool:
    return any(number(cell, mark) is not None for mark in _MARKS)


def decimal_mark(columns: Iterable[Sequence[str]], delimiter: str | None) -> DecimalMark:
    """The decimal mark of a table, from the cells that make sense with only one of them."""
    votes = dict.fromkeys(_MARKS, 0)
    doubtful: list[str] = []
    for column in columns:
        readings = [(cell, number(cell, "point"), number(cell, "comma")) for cell in column]
        votes["point"] += sum(p is not None and c is None for _, p, c in readings)
        votes["comma"] += sum(p is None and c is not None for _, p, c in readings)
        twofold = [(cell, p, c) for cell, p, c in readings if p and c and p != c]
        whole = [abs(p) for _, p, c in readings if p and p == c and math.isfinite(p)]
        if twofold and whole:
            votes[_nearer_mark(twofold, median(whole))] += 1
        doubtful += [cell for cell, _, _ in twofold[:1]]
    if any(votes.values()) or not doubtful:
        return max(_MARKS, key=votes.__getitem__)
    # Every cell is like 1.234. Take the mark that goes with the delimiter, if there is one.
    if "." in doubtful[0] and delimiter != ";":
        return "point"
    if "," in doubtful[0] and delimiter in (";", None):
        return "comma"
    raise SeatbeatError(
        f"{shown(doubtful[0])} may have a decimal or a thousands mark; "
        "give --decimal point or --decimal comma"
    )


def _nearer_mark(twofold: list[tuple[str, float, float]], usual: float) -> DecimalMark:
    """Beside 975, 1.062 is a thousand and more; beside 1 it is not."""
    as_point = median(abs(point) for _, point, _ in twofold) / usual
    as_comma = median(abs(comma) for _, _, comma in twofold) / usual
    return "point" if max(as_point, 1 / as_point) <= max(as_comma, 1 / as_comma) else "comma"
