"""What a caller may choose about a link and a recording."""

import math
from dataclasses import dataclass, field

from seatbeat.analysis.alerts.limits import Limits
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions

VIAS = ("pipe", "serial", "ble")
MAX_SECONDS = 7 * 24 * 3600
MAX_NAME = 200
MIN_SPEED = 0.25  # a slower board would seem silent


@dataclass(frozen=True)
class LinkOptions:
    """How a virtual board runs. A real device takes none of these."""

    via: str | None = None  # one of VIAS; the pipe if None
    runtime: str | None = None  # "micropython", "cpython" or a path; the best at hand if None
    speed: float | None = None  # times real time; as fast as it can go if None
    scenario: str | None = None  # of the synthetic driver
    reading: ReadOptions = field(default_factory=ReadOptions, compare=False)  # for virtual:FILE
    outages: tuple[tuple[float, float], ...] = ()  # from and until when the link is dead, in s

    def __post_init__(self) -> None:
        if self.via not in (None, *VIAS):
            raise SeatbeatError(f"there is no link {self.via!r}; give --via {', '.join(VIAS)}")
        if self.speed is not None and not MIN_SPEED <= self.speed < math.inf:
            raise SeatbeatError(f"--speed must be {MIN_SPEED} or more; 1 is real time")


@dataclass(frozen=True)
class RecordOptions:
    seconds: float | None = None
    person: str | None = None
    raw: bool = False
    preview: bool = False
    link: LinkOptions = LinkOptions()
    limits: Limits | None = None  # for the board's alarm and the strips; if None, the person's

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds <= MAX_SECONDS:
            raise SeatbeatError(
                f"--seconds must be above 0 and at most {MAX_SECONDS}; "
                "leave it out to record until Ctrl-C"
            )
        name = self.person
        if name is not None and not (name.strip() and name.isprintable() and len(name) <= MAX_NAME):
            raise SeatbeatError(f"--person must be 1 to {MAX_NAME} printable characters")
