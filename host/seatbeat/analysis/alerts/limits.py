"""The limits that can be set for each person."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from seatbeat.errors import SeatbeatError

RANGES = {
    "no_pulse_s": (3, 60),
    "slow_bpm": (20, 100),
    "fast_bpm": (60, 250),
    "sustain_s": (5, 600),
    "signal_lost_s": (2, 600),
    "low_mmhg": (50, 150),
    "high_mmhg": (100, 260),
}
LEAST_APART = 10  # so that an alert can end before its opposite starts


@dataclass(frozen=True)
class Limits:
    """When to raise each alert. A value outside its range raises SeatbeatError."""

    no_pulse_s: float = 5  # of good contact without a beat
    slow_bpm: float = 40
    fast_bpm: float = 130
    sustain_s: float = 15  # how long a pulse must stay slow or fast
    signal_lost_s: float = 5
    low_mmhg: float = 90  # systolic
    high_mmhg: float = 160

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, int | float) or not least <= value <= most:
                raise SeatbeatError(f"{name} cannot be {value!r}; choose {least} to {most}")
        for low, high in (("slow_bpm", "fast_bpm"), ("low_mmhg", "high_mmhg")):
            if getattr(self, high) - getattr(self, low) < LEAST_APART:
                raise SeatbeatError(
                    f"{low} is {getattr(self, low):g} and {high} is {getattr(self, high):g}; "
                    f"set {high} at least {LEAST_APART} above {low}"
                )

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The defaults, but for the limits named."""
        for name in values:
            if name not in RANGES:
                raise SeatbeatError(f"there is no limit {name!r}; choose from {', '.join(RANGES)}")
        return cls(**values)

    def to_dict(self) -> dict[str, float]:
        return asdict(self)
