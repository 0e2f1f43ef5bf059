"""Tables of samples. They are read once into a scratch file, so that memory stays flat."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.names import TICKS_PER_S, ticks_in, unit_of
from seatbeat.files.options import ReadOptions
from seatbeat.files.runs import SETTLE_ROWS, Runs, lasting_rises
from seatbeat.files.series import numbers
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.meaning import Plan
from seatbeat.files.series.spool import Spool
from seatbeat.files.series.stamps import Stamps, started
from seatbeat.recording.signals import Channel, Floats

BLOCK_ROWS = 1 << 19
CHECKED_PARTS = 16
MAX_DRIFT = 0.005
MAX_JUMPS = 1_000_000
MIN_RATE_HZ = 25  # with the units of time 1000 apart, one alone gives 25 Hz to 25 kHz
SAME_RATE = 0.02  # the share by which a device's clock may differ from its stated rate
UNEVEN = (
    "its times change pace or run backwards; split the file where they do, "
    "or give --rate to take the rows as evenly spaced"
)


def read(sheet: Sheet, plan: Plan, options: ReadOptions) -> Contents:
    stamps, stated_hz = plan.stamps, options.rate_hz or sheet.rate_hz
    per_s = time_unit(sheet, stamps, options)
    spools, times = _spool(sheet, plan)
    if spools[0].empty:
        raise SeatbeatError(f"column {plan.columns[0] + 1} is empty; pick another with --channel")
    lost = [pause_s * (stated_hz or 0) for _, pause_s in sheet.pauses]
    runs, timed_hz = Runs.of(spools[0].length, [row for row, _ in sheet.pauses], lost), None
    if stamps and times.length > 1:
        runs, period = _timeline(times, stamps, insist=stated_hz is None)
        timed_hz = per_s / period if per_s else None
    columns = dict(zip(plan.columns, spools, strict=True))
    contents = contents_of(sheet, columns, runs, timed_hz, options)
    return replace(contents, recording=replace(contents.recording, started=started(sheet, stamps)))


def contents_of(
    sheet: Sheet,
    columns: dict[int, Spool],
    runs: Runs,
    timed_hz: float | None,
    options: ReadOptions,
) -> Contents:
    """The columns as channels. `timed_hz` is the rate that the table's times give."""
    if sheet.rate_hz and timed_hz:
        check_rates(sheet.rate_hz, timed_hz, "its times", options)
    rate_hz = options.rate_hz or sheet.rate_hz or _tidy_rate(timed_hz or 0.0, runs.length)
    limits.check_rate(rate_hz)
    channels = [
        Channel(
            sheet.names[column] or f"column {column + 1}",
            "other",
            rate_hz,
            runs.length,
            unit_of(sheet.names[column]),
            partial(runs.read, spool.read),
        )
        for column, spool in columns.items()
    ]
    origin = "--rate" if options.rate_hz else "the file" if sheet.rate_hz else "its times"
    notes = [f"the rate is from {origin}"]
    if gaps := len(runs.samples) - 1:
        notes.append(f"{gaps:,} gap{'s' * (gaps > 1)}")
    return Contents(sheet.form, waveforms(channels), tuple(notes), columns=True)


def check_rates(stated_hz: float, other_hz: float, other: str, options: ReadOptions) -> None:
    """Refuse a file that gives two rates, unless the user has given a third."""
    if not options.rate_hz and abs(other_hz / stated_hz - 1) > SAME_RATE:
        raise SeatbeatError(
            f"it states {stated_hz:g} Hz, against {other_hz:.5g} Hz by {other}; "
            "give the true one with --rate"
        )


def time_unit(sheet: Sheet, stamps: Stamps | None, options: ReadOptions) -> float | None:
    """The ticks per second of the column of times. Only a known rate makes up for not knowing."""
    if stamps and options.time_unit:
        return ticks_in(options.time_unit)
    if stamps and stamps.per_s:
        return stamps.per_s
    if options.rate_hz or sheet.rate_hz:
        return None
    if stamps is None:
        raise SeatbeatError(
            "it seems to hold samples, and does not say how many a second; give --rate "
            "(or, for beats, --values rr or --values times)"
        )
    if stamps.counts_rows:
        raise SeatbeatError(
            f"column {stamps.column + 1} may count samples or milliseconds; "
            "give --rate, or --time-unit ms"
        )
    per_s = next((n for n in TICKS_PER_S.values() if n / stamps.step >= MIN_RATE_HZ), None)
    # Times a quarter of a second apart would otherwise pass for 4 kHz in milliseconds.
    if per_s is None or (per_s > 1 and per_s / stamps.step > 2100):
        raise SeatbeatError(
            f"its times are {stamps.step:g} apart in no stated unit; give --time-unit or --rate"
        )
    return per_s


def _spool(sheet: Sheet, plan: Plan) -> tuple[list[Spool], Spool]:
    stamps = plan.stamps
    backwards = stamps is not None and stamps.falling
    spools = [Spool(np.float32, backwards) for _ in plan.columns]
    times = Spool(np.float64, backwards)
    last = None
    for rows in numbers.chunks(sheet, [*plan.columns, *([stamps.column] if stamps else [])]):
        if stamps:
            unstamped = np.isnan(rows[:, -1])
            rows[:, -1] = stamps.unwrap(rows[:, -1], last)
            repeated = np.diff(rows[:, -1], prepend=np.nan if last is None else last) == 0
            last = rows[-1, -1]
            if stamps.even:  # with such a clock, only a duplicate row repeats a time
                rows = rows[~repeated | unstamped]
            times.append(rows[:, -1])
        for spool, values in zip(spools, rows.T, strict=False):
            spool.append(values)
        limits.check_count(spools[0].length, limits.MAX_SAMPLES, "samples in a channel")
    return spools, times


def _timeline(times: Spool, stamps: Stamps, insist: bool) -> tuple[Runs, float]:
    """The runs between jumps in time, and the mean period within them, in the column's ticks."""
    rows, lost = _jumps(times, stamps.step)
    count = times.length
    # Rows may share a time, so we measure from one change of time to another.
    first, last = _first_tick(times.read(0, BLOCK_ROWS)), count
    last -= _first_tick(times.read(max(count - BLOCK_ROWS, 0), count)[::-1])
    ticks = times.read(last, last + 1) - times.read(first, first + 1)
    period = (ticks.sum() - lost[(rows > first) & (rows <= last)].sum()) / max(last - first, 1)
    if not period > 0:
        period, rows, lost = stamps.step, rows[:0], lost[:0]
    runs = Runs.of(count, rows, lost / period)
    if insist:
        _check_even(times, runs, period)
    return runs, float(period)


def _first_tick(times: Floats) -> int:
    return max(1, int((times != times[0]).argmax()))


def _jumps(times: Spool, step: float) -> tuple[NDArray[np.int64], Floats]:
    """The rows that come after lost ones, and the ticks lost before each."""
    rows, lost = [], []
    for start in range(0, times.length - 1, BLOCK_ROWS):
        margin = min(start, SETTLE_ROWS)
        block = times.read(start - margin, start + BLOCK_ROWS + SETTLE_ROWS)
        rises = lasting_rises(block - step * np.arange(len(block)))[margin : margin + BLOCK_ROWS]
        jumps = np.flatnonzero(rises > step / 2)
        rows.append(start + jumps + 1)
        lost.append(rises[jumps] - min(np.median(rises), 0))  # jitter hides as much of each
        limits.check_count(sum(map(len, rows)), MAX_JUMPS, "jumps in time")
    return np.concatenate(rows), np.concatenate(lost)


def _check_even(times: Spool, runs: Runs, period: float) -> None:
    """Refuse a table whose times stray from one steady rate by more than their own jitter."""
    quartiles = []
    size = -(-times.length // CHECKED_PARTS)
    for start in range(0, times.length, size):
        block = times.read(start, start + min(size, BLOCK_ROWS))
        rows = np.arange(start, start + len(block))
        run = np.searchsorted(runs.rows, rows, side="right") - 1
        stray = block / period - (rows - runs.rows[run] + runs.samples[run])
        quartiles.append(np.percentile(stray, [25, 50, 75]))
    low, middle, high = np.transpose(quartiles)
    slack = 10 + MAX_DRIFT * times.length + 2 * np.median(high - low)
    if not np.ptp(middle) <= slack or len(runs.samples) > 10 + times.length / 10:
        raise SeatbeatError(UNEVEN)


def _tidy_rate(rate_hz: float, length: int) -> float:
    """A whole rate, where that moves no sample by a tenth of a period."""
    whole = round(rate_hz)
    return float(whole) if abs(whole - rate_hz) * length < 0.1 * rate_hz else rate_hz
