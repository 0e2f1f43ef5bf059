"""A blood pressure as it may be shown: never without its interval, or else with a reason."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pressure:
    """A pressure with its 90% interval from held-out errors, and the model that gave it."""

    mmhg: float
    low: float
    high: float
    model: str


@dataclass(frozen=True)
class Estimate:
    """The pressures of one window. `reason` says why, when there is no systolic pressure."""

    sbp: Pressure | None = None
    dbp: Pressure | None = None
    map: Pressure | None = None
    reason: str | None = None
    note: str | None = None  # what to know about the figure, e.g. that it only repeats the cuff
    calibration_age_s: float | None = None
