"""What the lines above any table say: a rate, a start, or that it is synthetic."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime

from seatbeat.files import dates
from seatbeat.files.names import plain
from seatbeat.files.series.layout import Sheet

_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq)|abtast|\bfs\b|\bsrate\b|^\W*rate\b|echantillonnage|muestreo)"
    r"[^\d\n]{0,24}?(\d+(?:[.,]\d+)?)\s*(khz)?"
)
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z| ?[-+]\d\d:?\d\d)?")


def describe(sheet: Sheet) -> Sheet:
    lines = [plain(line) for line in sheet.preamble]
    synthetic = any(re.match(r"\W*synthetic", line) for line in lines)
    synthetic |= dict(zip(sheet.names, sheet.first_row, strict=False)).get("synthetic") == "1"
    # Any other date in a title may as well be that of the export.
    starts = [line for line in sheet.preamble if re.search("start|record(ed|ing)", plain(line))]
    return replace(sheet, rate_hz=_rate(lines), started=first_moment(starts), synthetic=synthetic)


def first_moment(lines: Iterable[str]) -> datetime | None:
    found = next(filter(None, map(_ISO_MOMENT.search, lines)), None)
    return dates.moment(found[0], None) if found else None


def _rate(lines: list[str]) -> float | None:
    found = next(filter(None, map(_RATE.search, lines)), None)
    if found is None:
        return None
    if re.fullmatch(r"\d[.,]000", found[1]) and not found[2]:
        return 1000.0 * int(found[1][0])  # a thousands mark
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1)
