"""Tables of samples. They are read once into a scratch file, so that memory stays flat."""

import math
import tempfile
import weakref
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import DTypeLike, NDArray

from seatbeat.errors import SeatbeatError
from seatbeat.files import channels, limits
from seatbeat.files.names import TICKS_PER_S, unit_of
from seatbeat.files.options import ReadOptions
from seatbeat.files.runs import Runs
from seatbeat.files.series import numbers
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.meaning import Plan
from seatbeat.files.series.stamps import SETTLE_ROWS, Stamps, lasting_rises, started
from seatbeat.recording.signals import Channel, Floats, Recording

SPOOL_MEMORY_BYTES = 1 << 23
BLOCK_ROWS = 1 << 19
CHECKED_PARTS = 16
MAX_DRIFT = 0.005
MAX_JUMPS = 1_000_000
MIN_RATE_HZ = 25  # with the units of time 1000 apart, one alone gives 25 Hz to 25 kHz


class _Spool:
    """A column of any length, on disk once it is long."""

    def __init__(self, dtype: DTypeLike, backwards: bool) -> None:
        self._file = tempfile.SpooledTemporaryFile(SPOOL_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._dtype, self._backwards = np.dtype(dtype), backwards
        self.length = 0
        self.empty = True  # of anything but NaN

    def append(self, values: Floats) -> None:
        try:
            self._file.write(values.astype(self._dtype).tobytes())
        except OSError as error:
            raise SeatbeatError(
                f"its samples do not fit in {tempfile.gettempdir()} ({error.strerror}); "
                "set TMPDIR to a folder with room"
            ) from error
        self.length += len(values)
        self.empty &= bool(np.isnan(values).all())

    def read(self, start: int, stop: int) -> Floats:
        stop = min(stop, self.length)
        self._file.seek((self.length - stop if self._backwards else start) * self._dtype.itemsize)
        values = np.frombuffer(self._file.read((stop - start) * self._dtype.itemsize), self._dtype)
        return values[:: -1 if self._backwards else 1].astype(np.float64)


def read(sheet: Sheet, plan: Plan, options: ReadOptions) -> Recording:
    stamps = plan.stamps
    per_s = _time_unit(sheet, stamps, options)
    spools, times = _spool(sheet, plan)
    if spools[0].empty:
        raise SeatbeatError(f"column {plan.columns[0] + 1} is empty; pick another with --channel")
    runs = Runs(np.array([0, spools[0].length]), np.array([0]))
    rate_hz = options.rate_hz or sheet.rate_hz
    if stamps and times.length > 1:
        runs, period = _timeline(times, stamps, insist=rate_hz is None)
        timed_hz = _tidy_rate(per_s / period, runs.length) if per_s else None
        if timed_hz and rate_hz and not options.rate_hz and abs(timed_hz / rate_hz - 1) > 0.02:
            raise SeatbeatError(
                f"its header says {rate_hz:g} Hz and its times {timed_hz:g} Hz; "
                "give the true one with --rate"
            )
        rate_hz = rate_hz or timed_hz
    found = [
        Channel(
            sheet.names[column] or f"column {column + 1}",
            "other",
            rate_hz or math.nan,
            runs.length,
            unit_of(sheet.names[column]),
            partial(runs.read, spool.read),
        )
        for column, spool in zip(plan.columns, spools, strict=True)
    ]
    # The first column is the chosen one, unless its own name was the only reason to choose it.
    chosen = options.channel or channels.kind_of(found[0].name) in (None, "other")
    picked = ReadOptions(channel=found[0].name if chosen else None, signal=options.signal)
    recording = channels.recording_of(sheet.path.name, found, picked)
    return replace(recording, started=started(sheet, stamps))


def _time_unit(sheet: Sheet, stamps: Stamps | None, options: ReadOptions) -> float | None:
    """The ticks per second of the column of times. Only a known rate makes up for not knowing."""
    if stamps and options.time_unit:
        return TICKS_PER_S[options.time_unit]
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


def _spool(sheet: Sheet, plan: Plan) -> tuple[list[_Spool], _Spool]:
    stamps = plan.stamps
    backwards = stamps is not None and stamps.falling
    spools = [_Spool(np.float32, backwards) for _ in plan.columns]
    times = _Spool(np.float64, backwards)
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
            spool.append(np.where(np.abs(values) < np.finfo(np.float32).max, values, np.nan))
        limits.check_count(spools[0].length, limits.MAX_SAMPLES, "samples in a channel")
    return spools, times


def _timeline(times: _Spool, stamps: Stamps, insist: bool) -> tuple[Runs, float]:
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
    skipped = np.round(np.cumsum(lost) / period)
    limits.check_count(int(skipped.max(initial=0)), limits.MAX_SAMPLES, "samples in a channel")
    starts = np.append(0, rows)
    runs = Runs(np.append(starts, count), starts + np.append(0, skipped).astype(np.int64))
    if insist:
        _check_even(times, runs, period)
    return runs, float(period)


def _first_tick(times: Floats) -> int:
    return max(1, int((times != times[0]).argmax()))


def _jumps(times: _Spool, step: float) -> tuple[NDArray[np.int64], Floats]:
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


def _check_even(times: _Spool, runs: Runs, period: float) -> None:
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
        raise SeatbeatError(
            "its times change pace or run backwards; split the file where they do, "
            "or give --rate to take the rows as evenly spaced"
        )


def _tidy_rate(rate_hz: float, length: int) -> float:
    """A whole rate, where that moves no sample by a tenth of a period."""
    whole = round(rate_hz)
    return float(whole) if abs(whole / rate_hz - 1) * length < 0.1 else rate_hz
