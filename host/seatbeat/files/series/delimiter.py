"""What parts a table's cells, where a comma or a space may also stand within a number."""

import re
from itertools import pairwise

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells
from seatbeat.files.names import is_unit, shown
from seatbeat.files.options import ReadOptions

TITLE_LINES = 200
SURE_ROWS = 60  # in so many decimals, one would begin with a zero
_COMMA_DECIMAL = re.compile(r"([-+−]?\d+(?:\.\d{3})*)(?:,(\d+)(?:[eE][-+]?\d+)?)?")
_QUOTED = re.compile(r'"[^"]*"')


def delimiter_of(body: list[str], lines: list[str], options: ReadOptions) -> str | None:
    """From the `body`'s rows and the file's first `lines`; None for one value a row."""
    bare = [_QUOTED.sub("x", line).strip(" \xa0")[:300] for line in body]

    def most(test: str) -> bool:
        return sum(bool(re.search(test, line)) for line in bare) > len(bare) / 2

    for delimiter in ";\t|":
        if most(
            rf"[^\s].*{re.escape(delimiter)}" if delimiter != "\t" else r"\S.*\t.*\S|^\t*\S+\t"
        ):
            return delimiter
    if most(r"^[-+−]?[\d.]+(,\d+)?([eE][-+]?\d+)?$"):
        return "," if most(",") and _is_two_columns(bare, lines, options) else None
    if most(",") and not most(
        r"^([-+\d.:/T]+(,\d+)?([eE][-+]?\d+)? +)+[-+\d.]+,\d+$|\d,\d+ +-?\d+$"
    ):
        return ","
    if most(r"\S +\S") and not _has_spaced_thousands(bare):
        return cells.SPACES
    return None


def _has_spaced_thousands(body: list[str]) -> bool:
    """`1 062` is one number if the part before the space does not count the rows."""
    grouped = [line for line in body if re.fullmatch(r"-?\d{1,3}( \d{3})+([.,]\d+)?", line)]
    firsts = {line.split()[0] for line in grouped}
    return len(grouped) > len(body) / 2 and len(firsts) < len(grouped) / 2


def _is_two_columns(body: list[str], lines: list[str], options: ReadOptions) -> bool:
    """Whether rows like `12,812` are two whole numbers, or one with a comma inside."""
    parts = [found.groups() for line in body if (found := _COMMA_DECIMAL.fullmatch(line))]
    if len(parts) < len(body) / 2:
        return True  # `0.004,512`
    if options.decimal == "comma" or sum(right is None for _, right in parts) > 1:
        return False
    pairs = [(left, right) for left, right in parts if right]
    if any(left in ("-0", "−0") or re.match(r"0\d", right) for left, right in pairs):
        return False
    if options.decimal == "point" or any("." in left for left, _ in pairs):
        return True
    titles = [
        cells.split(line, ",") for line in lines[:TITLE_LINES] if re.search(r"[^\W\d_]", line)
    ]
    if titles and len(titles[-1]) == 2 and not is_unit(titles[-1][1]):
        return True
    lefts = [int(left.replace("−", "-")) for left, _ in pairs]
    rising = all(a < b for a, b in pairwise(lefts))
    if rising and (len(pairs) >= SURE_ROWS or lefts[-1] - lefts[0] == len(lefts) - 1):
        return True
    if max(map(abs, lefts)) <= 2 or {len(right) for _, right in pairs} == {1} or titles:
        return False
    raise SeatbeatError(
        f"{shown(body[-1])} may be one number or two; give --decimal comma or --decimal point"
    )
