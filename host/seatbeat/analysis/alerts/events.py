"""An alert, and its life from being raised to ending."""

from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal[
    "no_pulse",
    "slow_pulse",
    "fast_pulse",
    "irregular_rhythm",
    "pressure_high",
    "pressure_low",
    "signal_lost",
    "ventricular_arrhythmia",
]


@dataclass(frozen=True)
class Event:
    """Given when it is raised and again when it ends. `kind` and `start_s` identify it."""

    kind: Kind
    start_s: float  # when the condition began
    end_s: float | None  # None while it lasts
    raised_s: float  # when the evidence was enough
    evidence: str


class Alarm:
    """At most one open event of a kind. Each change is appended to `changes`."""

    def __init__(self, kind: Kind, changes: list[Event]) -> None:
        self.event: Event | None = None
        self._kind = kind
        self._changes = changes

    def start(self, start_s: float, now_s: float, evidence: str) -> None:
        self.event = Event(self._kind, round(start_s, 3), None, round(now_s, 3), evidence)
        self._changes.append(self.event)

    def end(self, end_s: float) -> None:
        if self.event:
            self._changes.append(
                replace(self.event, end_s=max(round(end_s, 3), self.event.start_s))
            )
            self.event = None
