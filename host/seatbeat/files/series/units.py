"""The unit of a table's intervals, checked against its times and its heart rates.

Bluetooth straps count in 1/1024 s, and many loggers pass that on. It is 2.4% off milliseconds, so
no value gives it away.
"""

import re
from typing import NamedTuple

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import intervals, timed
from seatbeat.files.names import (
    STRAP_TICKS_PER_S,
    STRAP_UNIT,
    TICKS_PER_S,
    ticks_in,
    ticks_per_s,
)
from seatbeat.files.options import ReadOptions
from seatbeat.files.series.layout import Sheet
from seatbeat.recording.signals import Floats

_TWINS = {TICKS_PER_S["ms"]: STRAP_TICKS_PER_S, STRAP_TICKS_PER_S: TICKS_PER_S["ms"]}
SAME_PACE, OTHER_PACE = 0.006, 0.012  # shares of drift: a quarter and a half of the twins' 2.4%
LEAST_RATES = 10
FAR_RATE = 1.3  # a device smooths its heart rate, but its median is never off by this factor
ROUNDING_BPM = 0.51


class Unit(NamedTuple):
    per_s: float
    is_stated: bool  # by the file or the user, and not just likely from the size of the values
    reason: str = ""

    @property
    def words(self) -> str:
        return name_of(self.per_s) + self.reason


def name_of(per_s: float) -> str:
    return next((name for name, own in TICKS_PER_S.items() if own == per_s), None) or (
        f"1/{per_s:g} s" if per_s > 1 else f"units of {1 / per_s:g} s"
    )


def stated(sheet: Sheet, column: int, values: Floats, options: ReadOptions) -> Unit:
    """The unit by the flag, the column's name or a title, or else by the size of the values."""
    if not (values > 0).any():
        raise SeatbeatError("it holds no RR intervals; export it again")
    name = sheet.names[column]
    told = ticks_in(options.time_unit) if options.time_unit else ticks_per_s(name)
    if told is None and any("1/1024" in line for line in sheet.preamble):
        told = STRAP_TICKS_PER_S
    if told is None and re.search(r"(?i)samples?\b", name):
        told = options.rate_hz or sheet.rate_hz
        if told is None:
            raise SeatbeatError("its intervals count samples; give their --rate, or --time-unit")
    usual = _usual(values)
    per_s = told or intervals.ticks_per_s_of(usual)
    if per_s is None or not intervals.POSSIBLE_S[0] <= usual / per_s < intervals.POSSIBLE_S[1]:
        raise SeatbeatError(
            f"its usual value, {usual:g}, is no RR interval in {'its' if told else 'any'} unit; "
            "give the right one with --time-unit, or say what it holds with --values"
        )
    return Unit(per_s, is_stated=told is not None)


def checked(
    unit: Unit, values: Floats, times_s: Floats | None, rates_bpm: Floats | None, insisting: bool
) -> Unit:
    """The unit, or its twin if the file shows that and states nothing else."""
    twin, witness = _TWINS.get(unit.per_s), None
    if twin and times_s is not None:
        own, other = (timed.drift(values / per_s, times_s) for per_s in (unit.per_s, twin))
        if max(abs(other.share), 2 * other.error) < SAME_PACE and abs(own.share) > OTHER_PACE:
            witness = "times"
    if rates_bpm is not None and (known := (values > 0) & (rates_bpm > 0)).sum() >= LEAST_RATES:
        rates_bpm, beat_rates = rates_bpm[known], 60 / values[known]  # the latter per tick
        if twin and not witness and _is_rounding(rates_bpm, beat_rates, twin, unit.per_s):
            witness = "heart rates"
        own_bpm, told_bpm = np.median(beat_rates) * unit.per_s, np.median(rates_bpm)
        if not insisting and not 1 / FAR_RATE < own_bpm / told_bpm < FAR_RATE:
            raise SeatbeatError(
                f"its intervals give {own_bpm:.0f} beats a minute and its heart rates "
                f"{told_bpm:.0f}; check --channel, or give --time-unit to read them regardless"
            )
    if twin is None or witness is None:
        return unit
    if unit.is_stated:
        raise SeatbeatError(
            f"its intervals are in {unit.words} by its header, and in {name_of(twin)} by its "
            f"{witness}; give --time-unit {STRAP_UNIT} or --time-unit ms"
        )
    return Unit(twin, is_stated=False, reason=f" (as its {witness} show)")


def _usual(values: Floats) -> float:
    return float(np.median(values[values > 0]))


def _is_rounding(rates_bpm: Floats, beat_rates: Floats, per_s: float, not_per_s: float) -> bool:
    """Whether each heart rate is just its own interval's in the one unit, and not in the other."""
    if len(np.unique(rates_bpm)) < LEAST_RATES / 2:  # a steady rate may match by chance
        return False
    share, other = (
        np.mean(np.abs(beat_rates * ticks - rates_bpm) < ROUNDING_BPM)
        for ticks in (per_s, not_per_s)
    )
    return bool(share > 0.95 and other < 0.5)
