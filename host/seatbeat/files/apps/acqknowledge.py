"""Text that Biopac's AcqKnowledge or Student Lab exported with its header.

Below some titles come `4 msec/sample`, `2 channels`, a line of name and one of unit for each
channel, and perhaps a row of column labels and one of sample counts. A first column of times is
optional. It has six digits, too few to tell samples apart for long, so it only checks the rate.
"""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, limits
from seatbeat.files.contents import Contents
from seatbeat.files.names import ticks_per_s
from seatbeat.files.options import DecimalMark, ReadOptions
from seatbeat.files.series import table, titles, waveforms
from seatbeat.files.series.layout import BLANK, Sheet

_PERIOD = re.compile(r'"?\s*(\d*[.,]?\d+(?:e-?\d+)?)\s*([mu]?sec)/sample', re.IGNORECASE)
_CHANNELS = re.compile(r'"?\s*(\d{1,9}) channels?', re.IGNORECASE)
_TITLE_LINES = 20
_CHECKED_ROWS = 100
_DAMAGED = "its AcqKnowledge header is damaged or truncated; export it again"


def fits(lines: list[str]) -> bool:
    return _period_line(lines) is not None


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    at = _period_line(lines) or 0
    period, count = _PERIOD.match(lines[at]), _CHANNELS.match(lines[at + 1])
    assert period and count
    limits.check_count(int(count[1]), limits.MAX_CHANNELS, "channels")
    end = at + 2 + 2 * int(count[1])
    described = [cells.clean(line.rstrip(",;\t ")) for line in lines[at + 2 : end]]
    pairs = zip(described[::2], described[1::2], strict=False)
    names = [f"{name} ({unit})" if unit else name for name, unit in pairs]
    first = _first_row(lines, end)
    delimiter = next((d for d in "\t;" if d in lines[first]), None) or _other_delimiter(
        lines, first
    )
    rows = [cells.split(line, delimiter) for line in lines[first : first + _CHECKED_ROWS] if line]
    ticks = float(period[1].replace(",", "."))
    filled = len(rows[0]) - (rows[0][-1] == "")  # each row ends with a delimiter
    if not names or not ticks or filled - len(names) not in (0, 1):
        raise SeatbeatError(_DAMAGED)
    rate_hz = (ticks_per_s(period[2]) or 1) / ticks
    is_comma = delimiter != "," and any("," in cell for row in rows for cell in row)
    decimal: DecimalMark = options.decimal or ("comma" if is_comma else "point")
    sheet = Sheet.declared(path, names, form="AcqKnowledge text", rate_hz=rate_hz)
    if filled > len(names):
        label = cells.split(lines[end], delimiter)[0] if first > end else ""
        _check_times([cells.number(row[0], decimal) for row in rows[:-1]], label, rate_hz, options)
        sheet = replace(sheet, names=("", *names), types=("text", *sheet.types))
    if filled < len(rows[0]):
        sheet = replace(sheet, names=(*sheet.names, ""), types=(*sheet.types, BLANK))
    starts = [line for line in lines[:at] if "Recording on" in line]
    sheet = replace(sheet, encoding=options.encoding, preamble=tuple(lines[:first]))
    sheet = replace(sheet, delimiter=delimiter, decimal=decimal, ragged=True)
    return table.read(replace(sheet, started=titles.first_moment(starts)), options)


def _period_line(lines: list[str]) -> int | None:
    pairs = enumerate(pairwise(lines[:_TITLE_LINES]))
    return next((at for at, (a, b) in pairs if _PERIOD.match(a) and _CHANNELS.match(b)), None)


def _first_row(lines: list[str], end: int) -> int:
    """The first line of samples: past the labels, and past the counts that come with them."""
    for index, line in enumerate(lines[end:], end):
        follows_labels = re.search(r"\bCH\d", lines[index - 1]) and index > end
        is_counts = follows_labels and re.fullmatch(r"(\W*[1-9]\d+( samples)?\b)+\W*", line)
        if re.match(r'[\s"]*[-+]?[.,]?\d', line) and not (is_counts and _are_counts(line)):
            return index
    raise SeatbeatError(_DAMAGED)


def _are_counts(line: str) -> bool:
    return not re.search(r"\d\.\d|-", line)


def _other_delimiter(lines: list[str], first: int) -> str:
    line = lines[first].strip()
    if "," in line and ("." in "".join(lines[first : first + _CHECKED_ROWS]) or line.endswith(",")):
        return ","
    return cells.SPACES if " " in line else "\t"


def _check_times(
    times: list[float | None], label: str, rate_hz: float, options: ReadOptions
) -> None:
    per_s = ticks_per_s(label.casefold())
    if per_s and len(times) > 1 and times[0] == 0 and times[-1]:
        waveforms.check_rates(rate_hz, per_s * (len(times) - 1) / times[-1], "its times", options)
