"""What a user can say about a file that the file does not say itself."""

from dataclasses import dataclass, replace
from typing import Literal, Self

Signal = Literal["ecg", "mic", "pcg", "ppg", "pressure"]
Values = Literal["rr", "times", "samples"]
TimeUnit = Literal["s", "ms", "us", "ns"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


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

    def wanting(self, signal: Signal | None) -> Self:
        """These options for a command that needs `signal`, unless the user named another."""
        return replace(self, signal=self.signal or signal)
