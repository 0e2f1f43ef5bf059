"""Which columns of a table make up each row's date and time, and how they are put together."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from seatbeat.files import cells, dates
from seatbeat.files.names import ticks_per_s
from seatbeat.files.options import DateOrder
from seatbeat.files.zones import zone

Cells = Sequence[str]

ZONE_MARK = " in the zone "
_MOMENT_NAMES = (
    "datetime", "date time", "date and time", "timestamp", "measurement date time",
    "measured at", "taken at", "taken", "datum uhrzeit", "datum zeit", "zeitpunkt", "zeitstempel",
    "date heure", "fecha y hora", "timestamp unix", "timestamp unix ms", "unix time",
)  # fmt: skip
_DAY_NAMES = (
    "date", "measurement date", "start date", "start", "datum", "messdatum", "fecha", "data",
    "dato", "дата", "日付", "日期", "day",
)  # fmt: skip
TIME_NAMES = (
    "time", "measurement time", "time of day", "start time", "zeit", "uhrzeit", "messzeit",
    "heure", "hora", "ora", "tijd", "tid", "czas", "godzina", "время", "時刻", "时间", "hhmm",
)  # fmt: skip
_DAY_PARTS = (
    ("year", "yyyy", "yr", "jahr", "année", "año", "anno", "年"),
    ("month", "mon", "mo", "monat", "mois", "mes", "mese", "月"),
    ("day", "dd", "tag", "jour", "día", "giorno", "日"),
)
_TIME_PARTS = (  # `hr` is a heart rate
    ("hour", "hours", "hh", "stunde", "heure", "hora", "ora", "時"),
    ("minute", "minutes", "min", "minuto", "分"),
)
_HALF_NAMES = ("am/pm", "meridiem")
_ZONE_NAMES = (
    "time zone", "tz", "zone", "utc offset", "time zone offset", "tz offset", "zone offset",
    "gmt offset", "zeitzone", "fuseau horaire", "zona horaria", "タイムゾーン",
)  # fmt: skip
_MIDNIGHT = r"[ T]0?0:00(:00)?$"  # as a spreadsheet shows a date without a time


@dataclass(frozen=True)
class Moments:
    names: Sequence[str]  # of all the table's columns
    day: list[int]  # one column, which may hold the time too, or year, month and day
    time: list[int]  # none, one column, or hour and minute
    half: list[int]  # a column of AM and PM, or none
    zone: list[int]  # one column or none
    least_digits: int  # of a time without a colon

    @classmethod
    def find(
        cls, names: Sequence[str], rows: Sequence[Cells], index: Callable[[Cells], int | None]
    ) -> Self | None:
        """`index` gives the column that has one of some names."""

        def having(*parts: Cells) -> list[int]:
            found = [column for column in map(index, parts) if column is not None]
            return found if len(found) == len(parts) else []

        day, time = having(_MOMENT_NAMES), []
        if not day:
            day = having(*_DAY_PARTS) or having(_DAY_NAMES)
            time = having(*_TIME_PARTS) or having(TIME_NAMES)
        if not day:
            dated = [column for column, cell in enumerate(rows[0]) if dates.is_moment(cell)]
            day, time = time[:1] or (dated if len(dated) == 1 else []), []
        # Beside 930, a 5 is five past midnight. Among its like it may be five o'clock.
        is_joined = any(re.fullmatch(r"\d{3,4}", _cell(row, c)) for row in rows for c in time[:1])
        halves, zones = having(_HALF_NAMES), having(_ZONE_NAMES)
        return cls(names, day, time, halves, zones, 1 if is_joined else 3) if day else None

    @property
    def name(self) -> str:
        return " and ".join(self.names[column] for column in self.day + self.time + self.zone)

    def text(self, row: Cells) -> str:
        """The row's moment as one text, for `parse` and for messages."""
        where = "".join(_cell(row, column) for column in self.zone)
        local = self.local_text(row)
        return local if not local or cells.is_missing(where) else f"{local}{ZONE_MARK}{where}"

    def local_text(self, row: Cells) -> str:
        day = [re.sub(r"^(\d+)\.0$", r"\1", _cell(row, column)) for column in self.day]
        time = [re.sub(r"^(\d+)\.0$", r"\1", _cell(row, column)) for column in self.time]
        half = [_cell(row, column) for column in self.half]
        if len(day) > 1 and len(day[0]) == 2:
            day[0] = f"20{day[0]}"
        date = "-".join(filter(None, day))
        if dates.is_moment(date) and not (time and re.search(_MIDNIGHT, date)):
            return " ".join([date, *half])
        if len(time) == 2 and all(time):
            time = [f"{time[0]}:{time[1]:0>2}"]
        return " ".join([re.sub(_MIDNIGHT, "", date), *map(self._clock, time[:1]), *half]).strip()

    def parse(self, text: str, order: DateOrder) -> datetime | None:
        """A zone within the time itself outranks the column of zones."""
        text, _, where = text.partition(ZONE_MARK)
        count = cells.number(text, "comma" if "," in text else "point")
        moment = dates.moment(text, order) if count is None else dates.counted_moment(count)
        if moment is None or moment.tzinfo:
            return moment
        if any(
            re.search(r"(?i)(?<![a-z])(utc|gmt)\W*$", self.names[c]) for c in self.day + self.time
        ):
            return moment.replace(tzinfo=UTC)
        if not where:
            return moment
        found = zone(where, ticks_per_s(self.names[self.zone[0]]))
        return moment.replace(tzinfo=found) if found else None

    def _clock(self, text: str) -> str:
        """`930`, `093000` and `9.30` with colons."""
        joined = re.fullmatch(rf"(\d{{{self.least_digits},6}})( ?[ap]\.?m?\.?)?", text, re.I)
        if joined is None:
            return re.sub(r"^(\d\d?)\.", r"\1:", text)
        digits = joined[1].zfill(4 if len(joined[1]) <= 4 else 6)
        half = f" {joined[2].strip()[0]}m" if joined[2] else ""
        return ":".join(re.findall("..", digits)) + half


def _cell(row: Cells, column: int) -> str:
    return row[column] if column < len(row) else ""
