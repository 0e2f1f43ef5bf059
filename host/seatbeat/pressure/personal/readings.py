"""Cuff readings: which are possible, and how several make one pressure (Fujita et al. 2025)."""

import re
from collections.abc import Sequence
from itertools import combinations

from seatbeat.errors import SeatbeatError
from seatbeat.store.cuff import Reading

SBP_MMHG, DBP_MMHG = (50, 280), (20, 180)
LEAST_PULSE_MMHG = 10
AGREEMENT_MMHG = 5
MOST_READINGS = 4

_NUMBER = r"(\d{1,4}(?:\.\d+)?)"
_READING = re.compile(rf"\s*{_NUMBER}\s*(?:/|over|\s)\s*{_NUMBER}\s*(?:mm ?hg)?\s*", re.IGNORECASE)


def typed(text: str) -> Reading | None:
    """The two numbers of 120/80, unchecked."""
    match = _READING.fullmatch(text[:100])
    return Reading(float(match[1]), float(match[2])) if match else None


def parse(text: str) -> Reading:
    """A reading as it is typed."""
    if not (reading := typed(text)):
        raise SeatbeatError(f"{text[:40]!r} is no cuff reading; give systolic/diastolic, as 120/80")
    return checked(reading.sbp, reading.dbp)


def checked(sbp: float, dbp: float) -> Reading:
    """The reading, if a person could have it."""
    if dbp > sbp:
        raise SeatbeatError(f"{sbp:g}/{dbp:g} looks swapped; give the higher, systolic, first")
    check_range("systolic", sbp, SBP_MMHG)
    check_range("diastolic", dbp, DBP_MMHG)
    if sbp - dbp < LEAST_PULSE_MMHG:
        raise SeatbeatError(
            f"{sbp:g}/{dbp:g} is less than {LEAST_PULSE_MMHG} mmHg apart; take the reading again"
        )
    return Reading(sbp, dbp)


def check_range(name: str, mmhg: float, limits: tuple[int, int]) -> None:
    if not limits[0] <= mmhg <= limits[1]:
        raise SeatbeatError(
            f"a {name} pressure of {mmhg:g} is impossible; give {limits[0]}-{limits[1]} mmHg"
        )


def agree(readings: Sequence[Reading]) -> bool:
    """Whether two of the readings lie within 5 mmHg of each other."""
    return any(_apart(pair) <= AGREEMENT_MMHG for pair in combinations(readings, 2))


def pressures(readings: Sequence[Reading]) -> dict[str, float]:
    """The mean of the closest two readings. A cuff gives no MAP: a third of the pulse stands in."""
    first, second = min(combinations(readings, 2), key=_apart, default=(readings[0], readings[0]))
    sbp, dbp = (first.sbp + second.sbp) / 2, (first.dbp + second.dbp) / 2
    return {"sbp": sbp, "dbp": dbp, "map": dbp + (sbp - dbp) / 3}


def _apart(pair: tuple[Reading, Reading]) -> float:
    first, second = pair
    return max(abs(first.sbp - second.sbp), abs(first.dbp - second.dbp))
