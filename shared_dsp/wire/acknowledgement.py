"""The record that someone answered an alert, by the board's button or on a host."""

from collections import namedtuple

# `time_us` is when. The alert's start is given by its age, which is the same on every clock.
Acknowledgement = namedtuple("Acknowledgement", ("time_us", "alert", "age_ms", "by"))
ACKNOWLEDGEMENT_LAYOUT = "<BIB"

# `alert` indexes these names, and `by` the next. Stores hold the numbers, so add only at the end.
ALERT_NAMES = (
    "no_pulse",
    "ventricular_arrhythmia",
    "slow_pulse",
    "fast_pulse",
    "irregular_rhythm",
    "pressure_high",
    "pressure_low",
    "signal_lost",
)
BY_NAMES = ("button", "host")
BY_BUTTON, BY_HOST = 0, 1

_APART_US = 3_000_000  # two alerts of a kind never start closer together than this


def acknowledgement(time_us: int, kind: str, start_us: int, by: int) -> Acknowledgement:
    """The record for the alert of this kind that started at `start_us`."""
    time_us = max(time_us, start_us)
    return Acknowledgement(time_us, ALERT_NAMES.index(kind), (time_us - start_us) // 1000, by)


def acknowledges(record: Acknowledgement, kind: str, start_us: int, end_us: "int | None") -> bool:
    """Whether the record answers this alert, which has no `end_us` while it lasts.

    Starts need not be equal: under other limits the same alert starts a little sooner or later.
    """
    answered_start_us = record.time_us - record.age_ms * 1000
    of_an_earlier = answered_start_us <= start_us - _APART_US or record.time_us < start_us
    of_a_later = end_us is not None and answered_start_us > end_us + 1000  # ages are in whole ms
    return not (of_an_earlier or of_a_later) and ALERT_NAMES[record.alert] == kind
