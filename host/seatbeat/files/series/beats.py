"""Tables of RR intervals or of beat times."""

from dataclasses import replace

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import dates, intervals, limits
from seatbeat.files.intervals import Flags
from seatbeat.files.names import TICKS_PER_S, ticks_per_s, words
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import numbers
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.meaning import Plan, role_of
from seatbeat.files.series.stamps import Stamps, as_stamps, lasting_rises, started
from seatbeat.recording.signals import Floats, Recording

_FLAG_NAMES = (["blocker"], ["after", "gap"], ["contact"])
MIN_JUMP_S = 0.25
MIN_SETBACK_S = 10
EXACT_CLOCK_S = 0.003
# Whole numbers closer than this are as likely to count samples as milliseconds.
MIN_SURE_STEP_MS = 550


def read(sheet: Sheet, plan: Plan, options: ReadOptions) -> Recording:
    if plan.values == "times":
        return _read_times(sheet, plan.columns[0], options)
    return _read_intervals(sheet, plan.columns, plan.stamps, options)


def _flag_columns(sheet: Sheet) -> list[int]:
    return [
        index
        for index, name in enumerate(sheet.names)
        if words(name) in _FLAG_NAMES and sheet.types[index] == "number"
    ]


def _whole_columns(sheet: Sheet, columns: list[int]) -> Floats:
    pieces, count = [np.empty((0, len(columns)))], 0
    for piece in numbers.chunks(sheet, columns):
        count += len(piece)
        limits.check_count(count, limits.MAX_BEATS, "beats")
        pieces.append(piece)
    return np.concatenate(pieces)


def _read_intervals(
    sheet: Sheet, columns: tuple[int, ...], stamps: Stamps | None, options: ReadOptions
) -> Recording:
    if stamps and stamps.counts_rows and role_of(sheet.names[stamps.column]) != "time":
        stamps = None
    flags = _flag_columns(sheet)
    table = _whole_columns(sheet, [*columns, stamps.column if stamps else columns[0], *flags])
    # A row for each interval: its length, its time, then its flags.
    values, rest = np.hsplit(table, [len(columns)])
    rows = np.column_stack([values.ravel(), rest.repeat(len(columns), axis=0)])
    if len(columns) > 1:
        rows = rows[~np.isnan(rows[:, 0])]
    rows[:, 0] /= _interval_unit(sheet.names[columns[0]], rows[:, 0], options)
    if stamps:
        rows[:, 1] = stamps.unwrap(rows[:, 1]) / (stamps.per_s or _tick_of_beats(stamps))
        # With times to show the gaps, a row without an interval is just a row without a beat.
        rows = _without_duplicates(rows[rows[:, 0] > 0][:: -1 if stamps.falling else 1])
    intervals_s = rows[:, 0]
    trusted = _trusted([sheet.names[index] for index in flags], rows[:, 2:])
    numbered = stamps and stamps.counts_rows and (np.diff(rows[:, 1]) == 1).all()
    if stamps and not numbered and len(rows) > 2:
        lost_s = _lost_time(intervals_s, rows[:, 1])
        jumps = np.flatnonzero(lost_s) + 1
        intervals_s = np.insert(intervals_s, jumps, lost_s[jumps - 1])
        trusted = np.insert(trusted, jumps, False)
    recording = intervals.from_intervals(sheet.path.name, intervals_s, trusted)
    return replace(recording, started=started(sheet, stamps))


def _tick_of_beats(stamps: Stamps) -> float:
    """The unit in which rows are a beat apart. If there is none, the intervals will not add up."""
    return intervals.ticks_per_s_of(stamps.step) or 1.0


def _without_duplicates(rows: Floats) -> Floats:
    """Drop rows whose time came before, unless the clock is so coarse that beats may share one."""
    firsts = rows[np.sort(np.unique(rows[:, 1], return_index=True)[1])]
    if not 2 < len(firsts) < len(rows):
        return rows
    return firsts if _unsteadiness(_lag(firsts[:, 0], firsts[:, 1])) < EXACT_CLOCK_S else rows


def _interval_unit(name: str, values: Floats, options: ReadOptions) -> float:
    if not (values > 0).any():
        raise SeatbeatError("it holds no RR intervals; export it again")
    usual = float(np.median(values[values > 0]))
    told = TICKS_PER_S[options.time_unit] if options.time_unit else ticks_per_s(name)
    per_s = told or intervals.ticks_per_s_of(usual)
    if per_s is None or not intervals.POSSIBLE_S[0] <= usual / per_s < intervals.POSSIBLE_S[1]:
        raise SeatbeatError(
            f"its usual value, {usual:g}, is no RR interval in {'its' if told else 'any'} unit; "
            "give the right one with --time-unit, or say what it holds with --values"
        )
    return per_s


def _trusted(names: list[str], flags: Floats) -> Flags:
    """Polar's blocker marks motion. A sensor that cannot sense contact always reports none."""
    trusted = np.ones(len(flags), dtype=np.bool_)
    for name, column in zip(names, flags.T, strict=True):
        if words(name) != ["contact"]:
            trusted &= ~(column > 0)
        elif (column > 0).any():
            trusted &= column != 0
    return trusted


def _lost_time(intervals_s: Floats, times_s: Floats) -> Floats:
    """The seconds that passed unlisted after each interval; NaN where the clock was set back."""
    lag = _lag(intervals_s, times_s)
    steps = np.diff(lag)
    lost = np.where(lasting_rises(lag) > MIN_JUMP_S, steps, 0.0)
    lost[steps < -MIN_SETBACK_S] = np.nan
    # A clock that shows minutes is up to 60 s out.
    if np.mean(lost != 0) > 0.3 or abs(steps[lost == 0].sum()) > 60 + intervals_s.sum() / 10:
        raise SeatbeatError(
            "its intervals do not add up to its times, so they are not one for each beat; export "
            "beat-to-beat data, or delete the column of times if that is what is wrong"
        )
    return lost


def _lag(intervals_s: Floats, times_s: Floats) -> Floats:
    """Each row's time less the intervals so far. Apps time an interval's end, or its start."""
    at_end = times_s - times_s[0] - np.cumsum(intervals_s)
    return min(at_end, at_end + intervals_s, key=_unsteadiness)


def _unsteadiness(lag: Floats) -> float:
    return float(np.median(np.abs(np.diff(lag))))


def _read_times(sheet: Sheet, column: int, options: ReadOptions) -> Recording:
    flags = _flag_columns(sheet)
    rows = _whole_columns(sheet, [column, *flags])
    values, known = rows[:, 0], ~np.isnan(rows[:, 0])
    stamps = as_stamps(sheet, column, values, named=True)
    if stamps is None:
        raise SeatbeatError("its beat times are not in order; sort them, or check --values")
    order = slice(None, None, -1 if stamps.falling else 1)
    times, known = stamps.unwrap(values)[order], known[order]
    trusted = _trusted([sheet.names[index] for index in flags], rows[order, 1:])
    times, trusted = times[known], (trusted & np.append(True, known[:-1]))[known]
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        raise SeatbeatError(
            f"time runs backwards at beat {back[0] + 2}, from {times[back[0]]:.10g} to "
            f"{times[back[0] + 1]:.10g}; sort the rows, or split the file there"
        )
    distinct = np.append(True, np.diff(times) > 0)
    times, trusted = times[distinct], trusted[distinct]
    times_s = times / _time_unit(sheet, stamps, times, options)
    from_a_clock = sheet.types[column] != "number" or dates.unix_ticks_per_s(times[0])
    if from_a_clock or not 0 <= times_s[0] < limits.DAY_S:
        times_s -= times_s[0]
    recording = intervals.from_times(sheet.path.name, times_s, trusted[1:])
    return replace(recording, started=started(sheet, stamps))


def _time_unit(sheet: Sheet, stamps: Stamps, times: Floats, options: ReadOptions) -> float:
    usual = float(np.median(np.diff(times)))
    name = set(words(sheet.names[stamps.column]))
    whole = bool((times == times.round()).all())
    per_s = TICKS_PER_S[options.time_unit] if options.time_unit else stamps.per_s
    per_s = per_s or (options.rate_hz or sheet.rate_hz if whole else None)
    if per_s is None:
        doubtful = usual < MIN_SURE_STEP_MS and not name & {"time", "times", "timestamp"}
        if whole and (doubtful or name & {"sample", "samples", "index"}):
            raise SeatbeatError(
                f"its beats are {usual:g} apart, in samples or in time; give the samples' --rate, "
                "or --time-unit"
            )
        per_s = intervals.ticks_per_s_of(usual)
    if per_s is None or not intervals.POSSIBLE_S[0] <= usual / per_s < intervals.POSSIBLE_S[1]:
        raise SeatbeatError(
            f"its times are {usual:g} apart, which no heart's beats are; check --time-unit, or "
            "pick another column with --channel"
        )
    if whole and per_s == 1:
        raise SeatbeatError(
            "its times are whole seconds, too coarse for beats; export RR intervals"
        )
    return per_s
