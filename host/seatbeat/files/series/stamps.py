"""A table's column of times: its unit, its step and its start."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from seatbeat.files import cells, dates, limits
from seatbeat.files.names import ticks_per_s, words
from seatbeat.files.series.layout import Sheet
from seatbeat.recording.signals import Floats


@dataclass(frozen=True)
class Stamps:
    """A column that rises with the rows, or falls with them if the newest row is first."""

    column: int
    per_s: float | None  # its ticks in a second, if its name or its size tells
    step: float  # the usual rise from one row to the next
    even: bool  # nearly every step is the usual one
    falling: bool
    wrap: float | None  # it starts again at this value, as a counter or a time of day does

    @property
    def counts_rows(self) -> bool:
        return self.even and self.step == 1 and self.per_s is None

    def unwrap(self, values: Floats, last: float | None = None) -> Floats:
        """Values that go on from `last` without wrapping, with the empty cells filled in."""
        known = ~np.isnan(values)
        # Where the clock is uneven, only the first row of each packet may have a time.
        step = self.even * self.step * (-1 if self.falling else 1)
        if last is None:
            last = values[known.argmax()] - step * (known.argmax() + 1)
        rows = np.arange(len(values) + 1)
        sources = np.maximum.accumulate(rows * np.append(True, known))
        values = np.append(last, values)[sources] + step * (rows - sources)
        if self.wrap:
            slack = 0 if self.counts_rows else self.wrap / 4  # a clock may also step back a little
            steps = np.diff(values) * (-1 if self.falling else 1)
            turns = np.cumsum(np.floor((steps + slack) / self.wrap))
            values[1:] -= turns * self.wrap * (-1 if self.falling else 1)
        return values[1:]


def as_stamps(sheet: Sheet, column: int, head: Floats, named: bool) -> Stamps | None:
    """The column as times, if its first values behave so. An unnamed one must tick in every row."""
    values = head[~np.isnan(head)]
    steps = np.diff(values)
    moving = steps[steps != 0]
    if not len(moving) or (not named and len(moving) < 0.9 * len(steps)):
        return None
    falling = bool(np.median(moving) < 0)
    steps = -steps if falling else steps
    wrap = _wrap(sheet, column, values, steps)
    if not wrap and np.mean(steps < 0) > (0.2 if named else 0.01):
        return None
    usual = float(np.median(steps))
    even = usual > 0 and np.mean(np.abs(steps - usual) <= 0.01 * usual) >= (0.7 if wrap else 0.9)
    if not even:
        span = max(1, min(len(steps) // 16, 500))
        climbed = np.append(0, np.cumsum(steps % wrap if wrap else steps))
        usual = float(
            np.median(climbed[span:] - climbed[:-span]) / span or climbed[-1] / len(steps)
        )
    per_s = 1.0
    if sheet.types[column] == "number":
        per_s = dates.unix_ticks_per_s(values[0]) or 0.0
        per_s = ticks_per_s(sheet.names[column]) or per_s
        if not per_s and dates.is_day_count(values[0]) and "date" in words(sheet.names[column]):
            per_s = 1 / limits.DAY_S
    return Stamps(column, per_s or None, usual, bool(even), falling, wrap)


def _wrap(sheet: Sheet, column: int, values: Floats, steps: Floats) -> float | None:
    if sheet.types[column] == "clock":
        first = sheet.first_row[column] if column < len(sheet.first_row) else ""
        return 86_400 if first.count(":") == 2 or values.max() >= 3600 else 3600
    size = values.max() + 1
    is_counter = values.min() == 0 and np.mean(steps == 1) > 0.7 and (steps < 0).any()
    return float(size) if is_counter and size in (16, 128, 256, 65_536) else None


def started(sheet: Sheet, stamps: Stamps | None) -> datetime | None:
    """When the first row was taken, if it has a date or a Unix time."""
    if stamps is None or stamps.falling:
        return None
    for cell, kind in zip(sheet.first_row, sheet.types, strict=False):
        if kind == "date":
            return dates.moment(cell, sheet.date_order)
    if sheet.types[stamps.column] == "clock":  # the date may stand in the column before it
        text = " ".join(sheet.first_row[max(stamps.column - 1, 0) : stamps.column + 1])
        readings = {dates.moment(text, order) for order in ("dmy", "mdy")} - {None}
        return readings.pop() if len(readings) == 1 else None
    first = sheet.first_row[stamps.column : stamps.column + 1]
    count = cells.number("".join(first), sheet.decimal)
    return (
        dates.counted_moment(count)
        if count
        and stamps.per_s
        and (stamps.per_s == 1 / limits.DAY_S or dates.unix_ticks_per_s(count))
        else None
    )
