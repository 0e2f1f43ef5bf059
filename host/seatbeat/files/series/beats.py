"""Tables of RR intervals or of beat times."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import dates, intervals, limits, timed
from seatbeat.files.contents import Contents
from seatbeat.files.intervals import Flags
from seatbeat.files.names import shown, ticks_in, words
from seatbeat.files.options import ReadOptions
from seatbeat.files.series import numbers, units
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.meaning import Plan, role_of
from seatbeat.files.series.stamps import Stamps, as_stamps, started
from seatbeat.recording.signals import Floats

_FLAG_NAMES = (["blocker"], ["after", "gap"], ["contact"])
# Whole numbers closer than this are as likely to count samples as milliseconds.
MIN_SURE_STEP_MS = 550


class Logged(NamedTuple):
    """Intervals in the file's own unit, each with what its row says beside it."""

    values: Floats
    times_s: Floats | None = None
    rates_bpm: Floats | None = None
    trusted: Flags | None = None

    def only(self, rows: Flags | slice) -> "Logged":
        return Logged(self.values[rows], *(None if c is None else c[rows] for c in self[1:]))  # type: ignore[arg-type]


def read(sheet: Sheet, plan: Plan, options: ReadOptions) -> Contents:
    if plan.values == "times":
        return _read_times(sheet, plan.columns[0], options)
    stamps = plan.stamps
    if stamps and stamps.counts_rows and role_of(sheet.names[stamps.column]) != "time":
        stamps = None
    contents = contents_of(sheet, plan.columns[0], _logged(sheet, plan, stamps), options)
    return replace(contents, recording=replace(contents.recording, started=started(sheet, stamps)))


def contents_of(sheet: Sheet, column: int, logged: Logged, options: ReadOptions) -> Contents:
    """The intervals as beats, once their unit is checked against the times and the heart rates."""
    unit = units.stated(sheet, column, logged.values, options)
    listed_s = logged.values / unit.per_s
    if logged.times_s is not None:
        # With times to show the gaps, a row without an interval is just a row without a beat.
        logged = logged.only((listed_s > 0) & (listed_s <= intervals.LONGEST_S))
    insisting = options.time_unit is not None or options.values == "rr"
    if options.time_unit is None:
        unit = units.checked(unit, logged.values, logged.times_s, logged.rates_bpm, insisting)
    intervals_s, lost_s = logged.values / unit.per_s, None
    notes = [intervals.words(listed_s, f" in {unit.words}, from {_named(sheet, column)}")]
    if logged.times_s is not None:
        lost_s = timed.lost_time(intervals_s, logged.times_s, sheet.sparse)
        if lost_s is None and not insisting:
            raise SeatbeatError(
                "its intervals do not add up to its times, so they are not one for each beat; "
                "export beat-to-beat data, or give --values rr to read them without the times"
            )
        notes.append("its times disagree, and are not used" if lost_s is None else timed.GAPS_NOTE)
    trusted = True if logged.trusted is None else logged.trusted
    return Contents(sheet.form, timed.with_gaps(intervals_s, lost_s, trusted), tuple(notes))


def ticks_of(stamps: Stamps) -> float:
    """The unit in which rows are a beat apart. If there is none, the intervals will not add up."""
    return stamps.per_s or intervals.ticks_per_s_of(stamps.step) or 1.0


def _named(sheet: Sheet, column: int) -> str:
    return shown(sheet.names[column]) if sheet.names[column] else f"column {column + 1}"


def _flag_columns(sheet: Sheet) -> list[int]:
    return [
        index
        for index, name in enumerate(sheet.names)
        if words(name) in _FLAG_NAMES and sheet.types[index] == "number"
    ]


def _logged(sheet: Sheet, plan: Plan, stamps: Stamps | None) -> Logged:
    columns, flags = plan.columns, _flag_columns(sheet)
    beside = [
        stamps.column if stamps else columns[0],
        columns[0] if plan.pulse is None else plan.pulse,
    ]
    table = numbers.whole(sheet, [*columns, *beside, *flags], limits.MAX_BEATS, "beats")
    # A row for each interval: its length, its time, the heart rate, then its flags.
    values, rest = np.hsplit(table, [len(columns)])
    rows = np.column_stack([values.ravel(), rest.repeat(len(columns), axis=0)])
    if len(columns) > 1:
        rows = rows[~np.isnan(rows[:, 0])]
    logged = Logged(
        rows[:, 0],
        rates_bpm=None if plan.pulse is None else rows[:, 2],
        trusted=_trusted([sheet.names[index] for index in flags], rows[:, 3:]),
    )
    if stamps is None or not (rows[:, 0] > 0).any():
        return logged
    times_s = stamps.unwrap(rows[:, 1]) / ticks_of(stamps)
    order = slice(None, None, -1 if stamps.falling else 1)
    if stamps.counts_rows and (np.diff(times_s[order]) == 1).all():  # they only number the beats
        return logged.only(order)
    logged = logged._replace(times_s=times_s).only(order)
    filled = logged.values > 0
    per_s = intervals.ticks_per_s_of(float(np.median(logged.values[filled]))) or 1.0
    filled &= logged.values <= intervals.LONGEST_S * per_s
    again = np.zeros_like(filled)
    again[filled] = timed.repeated(logged.values[filled] / per_s, times_s[order][filled])
    return logged.only(~again)


def _trusted(names: list[str], flags: Floats) -> Flags:
    """Polar's blocker marks motion. A sensor that cannot sense contact always reports none."""
    trusted = np.ones(len(flags), dtype=np.bool_)
    for name, column in zip(names, flags.T, strict=True):
        if words(name) != ["contact"]:
            trusted &= ~(column > 0)
        elif (column > 0).any():
            trusted &= column != 0
    return trusted


def _read_times(sheet: Sheet, column: int, options: ReadOptions) -> Contents:
    flags = _flag_columns(sheet)
    rows = numbers.whole(sheet, [column, *flags], limits.MAX_BEATS, "beats")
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
    per_s = _time_unit(sheet, stamps, times, options)
    times_s = times / per_s
    from_a_clock = sheet.types[column] != "number" or dates.unix_ticks_per_s(times[0])
    if from_a_clock or not 0 <= times_s[0] < limits.DAY_S:
        times_s -= times_s[0]
    recording = replace(intervals.from_times(times_s, trusted[1:]), started=started(sheet, stamps))
    unit = f" in {units.name_of(per_s)}" if sheet.types[column] == "number" else ""
    note = f"{len(times_s):,} beat times{unit}, from {_named(sheet, column)}"
    return Contents(sheet.form, recording, (note,))


def _time_unit(sheet: Sheet, stamps: Stamps, times: Floats, options: ReadOptions) -> float:
    usual = float(np.median(np.diff(times)))
    name = set(words(sheet.names[stamps.column]))
    whole = bool((times == times.round()).all())
    per_s = ticks_in(options.time_unit) if options.time_unit else stamps.per_s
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
