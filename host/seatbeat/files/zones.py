"""Time zones as a log's column gives them: by name, by abbreviation or as an offset."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

# Hours east. Those that mean two zones, such as CST and IST, are left out.
_ABBREVIATIONS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2,
    "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7,
    "PST": -8,
}  # fmt: skip
_OFFSET = re.compile(r"\(?(?:UTC|GMT)? ?([-+−]?)(\d{1,8}(?:\.\d+)?)(?::(\d\d))?(?::00)?(\).*)?")
_MOST_HOURS = 14
_STEP_S = 900  # every zone is a whole number of quarter hours from UTC


def zone(text: str, ticks_per_s: float | None = None) -> tzinfo | None:
    """None for a text that names no zone, or may name two. An offset counts eastwards."""
    if (hours := _ABBREVIATIONS.get(text.upper())) is not None:
        return timezone(timedelta(hours=hours))
    if found := _OFFSET.fullmatch(text):
        sign, size, minutes, _ = found.groups()
        offsets_s = {
            offset_s
            for offset_s in _readings_s(size, minutes, ticks_per_s)
            if offset_s <= _MOST_HOURS * 3600 and offset_s % _STEP_S == 0
        }
        if len(offsets_s) != 1:
            return None
        return timezone(timedelta(seconds=offsets_s.pop() * (1 if sign in "+" else -1)))
    try:
        return ZoneInfo(text) if re.fullmatch(r"[A-Z][-\w]+(/[-+\w]+){1,2}", text) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def _readings_s(size: str, minutes: str | None, ticks_per_s: float | None) -> list[float]:
    """A bare number may be hours, hours and minutes, minutes, seconds or milliseconds."""
    number = float(size)
    if minutes:
        return [number * 3600 + int(minutes) * 60]
    if ticks_per_s:
        return [round(number / ticks_per_s)]
    joined_s = [number // 100 * 3600 + number % 100 * 60] if number % 100 < 60 else []
    if len(size) == 4 and size[0] == "0" and size.isdecimal():
        return joined_s
    if number <= _MOST_HOURS:
        return [number * 3600]
    return [*joined_s * (number >= 100), number * 60, number, number / 1000]
