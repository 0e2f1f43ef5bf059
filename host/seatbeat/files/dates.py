"""Dates and times of day as apps and spreadsheets of many countries write them."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone

from seatbeat.errors import SeatbeatError
from seatbeat.files.names import plain, shown
from seatbeat.files.options import DateOrder

# How the months begin in English, German, French, Spanish, Italian, Portuguese, Dutch, the
# Nordic languages, Polish, Turkish and Russian.
_MONTHS = tuple(
    re.compile(plain(beginnings))
    for beginnings in (
        "jan|ene|gen|sty|oca|tammi|янв",
        "feb|fev|lut|sub|helmi|фев",
        "mar(?!ras)|mrz|maer|maa|mrt|мар",
        "apr|avr|abr|kwi|nis|huhti|апр",
        "may|mai|mag|mei|maj|touko|май|мая",
        "jun|juin|giu|cze|haz|kesa|июн",
        "jul|juil|lug|lip|tem|heina|июл",
        "aug|aou|ago|sie|agu|elo|авг",
        "sep|set|wrz|eyl|syys|сен",
        "oct|okt|ott|out|paz|eki|loka|окт",
        "nov|lis|kas|marras|ноя",
        "dec|dez|dic|des|gru|ara|joulu|дек",
    )
)
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?!\d)"
    r"(?:\s*(z\b|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?(?![\d/.-]))?)"
)
_AFTERNOON = re.compile(plain(r"(?<![a-z])p\.? ?m\b|nachm|下午|午後|오후"))
_MORNING = re.compile(plain(r"(?<![a-z])a\.? ?m\b(?!\s*\d+\.)|vorm|上午|午前|오전"))
_ELAPSED = re.compile(r"\[?(?:(\d{1,4}):)?(\d{1,4}):(\d\d(?:[.,]\d+)?)\]?", re.ASCII)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (32_874, 73_051)  # 1990 to 2100
_UNIX_S = (631_152_000, 4_102_444_800)  # the same years
_MAX_CHARS = 80


def moment(text: str, order: DateOrder | None) -> datetime | None:
    """A date with its time of day, or `None`. It is aware only if the text names a zone."""
    if len(text) > _MAX_CHARS:
        return None
    if len(text) > 15 and text[4] == "-":
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    text = plain(text)
    clock = _CLOCK.search(text)
    if clock is None:
        return None
    try:
        day = _day(f"{text[: clock.start()]} {text[clock.end() :]}", order)
        return datetime.combine(day, _time_of_day(clock, text)) if day else None
    except (ValueError, OverflowError):
        return None


def counted_moment(count: float) -> datetime | None:
    """The moment that a spreadsheet's day count, or Unix time in s, ms, µs or ns, stands for."""
    if is_day_count(count) and count % 1:  # a whole one has no time of day
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(count * 86_400))
    per_s = unix_ticks_per_s(count)
    return datetime.fromtimestamp(count / per_s, UTC) if per_s else None


def is_day_count(count: float) -> bool:
    return _SPREADSHEET_DAYS[0] < count < _SPREADSHEET_DAYS[1]


def unix_ticks_per_s(count: float) -> float | None:
    """The unit in which `count` is a Unix time of our age, if there is one."""
    return next((n for n in (1.0, 1e3, 1e6, 1e9) if _UNIX_S[0] < count / n < _UNIX_S[1]), None)


def elapsed_s(text: str) -> float | None:
    """The seconds in `h:mm:ss.f` or `m:ss.f`."""
    found = _ELAPSED.fullmatch(text)
    if found is None:
        return None
    return int(found[1] or 0) * 3600 + int(found[2]) * 60 + float(found[3].replace(",", "."))


def is_moment(text: str) -> bool:
    return any(moment(text, order) for order in ("dmy", "mdy"))


def date_order(texts: Iterable[str]) -> DateOrder:
    """The one order of day, month and year in which a column's dates make sense."""
    texts = list(dict.fromkeys(texts))
    orders: list[DateOrder] = ["dmy", "mdy"]
    if any(re.match(r"\d\d-\d\d-\d\d\b", text) for text in texts):
        orders.append("ymd")
    elif any(re.match(r"\d\d?\. ?\d\d?\.", text) and moment(text, "dmy") for text in texts):
        return "dmy"  # no country writes the month first between dots
    readings = {order: [moment(text, order) for text in texts] for order in orders}
    readable = [any(row) for row in zip(*readings.values(), strict=True)]
    fitting = [order for order in orders if list(map(bool, readings[order])) == readable]
    for text, *row in zip(texts, *(readings[order] for order in fitting or orders), strict=True):
        if len(set(row)) > 1:
            raise SeatbeatError(
                f"the date {shown(text)} does not show which is the day and which the month; "
                f"give --date-order {' or '.join(fitting or orders)}"
            )
    return fitting[0]


def _time_of_day(clock: re.Match[str], text: str) -> time:
    hours, minutes, seconds, fraction, utc, sign, zone_hours, zone_minutes = clock.groups()
    hour = int(hours)
    if _AFTERNOON.search(text) and hour < 12:
        hour += 12
    elif _MORNING.search(text) and hour == 12:
        hour = 0
    zone = UTC if utc else None
    if sign:
        offset = timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
        zone = timezone(-offset if sign == "-" else offset)
    microseconds = int((fraction or "")[:6].ljust(6, "0"))
    return time(hour, int(minutes), int(seconds or 0), microseconds, zone)


def _day(text: str, order: DateOrder | None) -> date | None:
    parts = re.findall(r"\d+", text)
    months = [
        month
        for word in re.findall(r"[^\W\d_]{3,}", text)
        for month, beginning in enumerate(_MONTHS, 1)
        if beginning.match(word)
    ]
    if months and len(parts) == 2:
        day, year = reversed(parts) if len(parts[0]) == 4 else parts
        fields = {"d": day, "m": str(months[-1]), "y": year}  # a weekday may begin like March
    elif len(parts) == 1 and is_day_count(int(parts[0])):
        return _SPREADSHEET_EPOCH.date() + timedelta(days=int(parts[0]))
    elif len(parts) == 1 and len(parts[0]) == 8:
        fields = {"y": parts[0][:4], "m": parts[0][4:6], "d": parts[0][6:]}
    elif len(parts) == 3 and (layout := "ymd" if len(parts[0]) == 4 else order):
        fields = dict(zip(layout, parts, strict=True))
    else:
        return None
    if len(fields["y"]) not in (2, 4):
        return None
    century = 2000 if len(fields["y"]) == 2 else 0
    return date(century + int(fields["y"]), int(fields["m"]), int(fields["d"]))
