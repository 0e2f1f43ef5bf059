"""The Apple Watch's ECG. The Health app translates its labels, so it is known by its units."""

import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from seatbeat.files.contents import Contents
from seatbeat.files.names import plain
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import layout, table, titles

_HERTZ = re.compile(plain(r"(\d{3}(?:[.,]\d+)?)\s*(?:hz|her[tzc]|гц|герц|赫|ヘルツ|헤르츠)"))
_MICROVOLTS = re.compile(r"[,;\t]\W*(.?v|мкв)\W*$")
_LEAST_LINES, _MOST_LINES = 4, 30


def fits(lines: list[str]) -> bool:
    return _rate_hz(lines) is not None


def read(path: Path, lines: list[str], options: ReadOptions) -> Contents:
    sheet = layout.sniff(path, options)
    sheet = replace(
        sheet,
        form="an Apple Watch ECG",
        names=("ECG (µV)", *sheet.names[1:]),
        rate_hz=_rate_hz(lines),
        started=titles.first_moment(sheet.preamble),
    )
    return table.read(sheet, options)


def _rate_hz(lines: list[str]) -> float | None:
    """From a header that has a rate in hertz, and ends with the unit of the samples."""
    above = takewhile(lambda line: not re.match(r'"?[-−]?\d', line), lines[:_MOST_LINES])
    worded = [plain(line[:200]) for line in above if line.strip(' ,;\t"')]
    if len(worded) < _LEAST_LINES or not _MICROVOLTS.search(worded[-1]):
        return None
    if re.match(r"\W*(m?s|sec|min|time)\b", worded[-1]):  # a table's own row of names or units
        return None
    found = next(filter(None, map(_HERTZ.search, worded)), None)
    return float(found[1].replace(",", ".")) if found else None
