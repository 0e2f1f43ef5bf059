"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass
from typing import Literal, get_args

from seatbeat.errors import SeatbeatError

Signal = Literal["ecg", "mic", "pcg", "ppg", "pressure"]
Values = Literal["rr", "times", "samples"]
TimeUnit = Literal["s", "ms", "us", "ns", "1/1024s"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
_CHOICES = {
    "signal": Signal,
    "values": Values,
    "time_unit": TimeUnit,
    "date_order": DateOrder,
    "decimal": DecimalMark,
}


def check_choice(name: str, value: str | None, kind: object) -> None:
    """Refuse a value that is neither None nor one of the Literal `kind`."""
    if value is not None and value not in get_args(kind):
        raise SeatbeatError(f"{name} cannot be {value!r}; give {', '.join(get_args(kind))}")


@dataclass(frozen=True)
class ReadOptions:
    """Each field settles one doubt; `None` leaves it to the file."""

    channel: str | None = None  # a channel's or column's name, or its number from 1
    signal: Signal | None = None  # what that channel, or a lone one with no known name, holds
    rate_hz: float | None = None
    values: Values | None = None  # what a table's numbers are
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    part: str | None = None  # which of several files, sheets or recordings in one file

    def __post_init__(self) -> None:
        for name in ("channel", "part"):  # either may be given as a number
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)))
        for name, kind in _CHOICES.items():
            check_choice(name, getattr(self, name), kind)
