"""Tables with a list in a cell: a row for each packet of samples or of intervals."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seatbeat.errors import SeatbeatError
from seatbeat.files import cells, intervals, limits
from seatbeat.files.channels import kind_of
from seatbeat.files.contents import Contents
from seatbeat.files.names import find, listed, shown
from seatbeat.files.options import ReadOptions
from seatbeat.files.runs import Runs, lasting_rises
from seatbeat.files.scratch import Scratch
from seatbeat.files.series import beats, layout, meaning, numbers, table, titles, waveforms
from seatbeat.files.series.glance import Glance, all_lines, cell
from seatbeat.files.series.layout import Sheet
from seatbeat.files.series.meaning import role_of
from seatbeat.files.series.spool import Spool
from seatbeat.files.series.stamps import Stamps, started
from seatbeat.recording.signals import Floats

FORM = "a table with a list in each row"
BRACKETED = re.compile(r"\[[\s'\"]*(?:[-+]?\.?\d[^:]*$|\])|[({]\s*[-+]?\.?\d[\d.]*,")
SURE_VALUES = 8  # so many numbers in a cell are no date, no place and no thousands marks
ALIKE_RATIO = 1.6  # of the intervals in one packet
_SEPARATORS = re.compile(r"[\s,;|'\"]+")
Counts = NDArray[np.int64]


def values_in(text: str, decimal_commas: bool = False) -> Floats | None:
    """The numbers of a list, with or without brackets; None if it holds anything else."""
    if text.startswith("[") and not text.endswith("]"):
        return None
    text = text.strip("[](){} ")
    text = text.replace(",", ".") if decimal_commas else text
    parts = [part for part in _SEPARATORS.split(text) if part]
    with suppress(ValueError):
        return np.array(parts, dtype=np.float64)
    with suppress(ValueError):
        return np.array(["nan" if cells.is_missing(p) else p for p in parts], dtype=np.float64)
    return None


def list_column(glance: Glance, options: ReadOptions) -> int | None:
    """The column of lists to read, unless there is none or a plain column is the one meant."""
    lists = [column for column in range(glance.width) if _holds_lists(glance, column)]
    if not lists:
        return None
    names = [glance.name(column) for column in range(glance.width)]
    if options.channel is not None:
        chosen = find(names, options.channel, "--channel", "channel")
        return chosen if chosen in lists else None
    for role in ("rr",) if options.values == "rr" else ("signal", "rr", "beat"):
        named = [column for column, name in enumerate(names) if role_of(name) == role]
        named.sort(key=lambda column: kind_of(names[column]) != (options.signal or "ecg"))
        if named:
            return next((column for column in named if column in lists), None)
    lists = [column for column in lists if role_of(names[column]) not in ("other", "hr", "time")]
    if len(lists) != 1:
        raise SeatbeatError(
            "it does not show which of its lists holds the ECG or the RR intervals; "
            f"pick one with --channel: {listed(names)}"
        )
    return lists[0]


def read(path: Path, glance: Glance, column: int, options: ReadOptions) -> Contents:
    """The lists go to a spool, and a copy with their lengths in their place is read as a table."""
    spool = Spool()
    with Scratch() as scratch:
        copy = scratch.write_lines(path.name, _counted(path, glance, column, spool, options))
        sheet = titles.describe(layout.sniff(copy, replace(options, encoding=None), "\t"))
        sheet, stamps, pulse = meaning.beside(replace(sheet, form=FORM), column)
        wanted = [column, stamps.column if stamps else column, column if pulse is None else pulse]
        rows = numbers.whole(sheet, wanted, limits.MAX_BEATS, "rows")
    if spool.empty:
        raise SeatbeatError(f"the lists in column {column + 1} are empty; export it again")
    rows = rows[rows[:, 0] > 0]
    if stamps:
        rows[:, 1] = stamps.unwrap(rows[:, 1])
        if stamps.falling:
            spool, rows = _reversed(spool, rows[:, 0].astype(np.int64)), rows[::-1]
    counts, times, rates_bpm = rows[:, 0].astype(np.int64), rows[:, 1], rows[:, 2]
    if meaning.lists_intervals(sheet, column, spool.read(0, meaning.HEAD_ROWS), options):
        limits.check_count(spool.length, limits.MAX_BEATS, "beats")
        logged = beats.Logged(
            spool.read(0, spool.length),
            times_s=(times / beats.ticks_of(stamps)).repeat(counts) if stamps else None,
            rates_bpm=None if pulse is None else rates_bpm.repeat(counts),
        )
        if stamps and stamps.counts_rows and role_of(sheet.names[stamps.column]) != "time":
            logged = logged._replace(times_s=None)
        contents = beats.contents_of(sheet, column, logged, options)
    else:
        contents = _waveform(sheet, column, spool, counts, times, stamps, options)
    recording = replace(contents.recording, started=started(sheet, stamps))
    return table.titled(replace(contents, recording=recording), sheet)


def _holds_lists(glance: Glance, column: int) -> bool:
    texts = [text for row in glance.rows[:300] if (text := _list_text(glance, row, column))]
    if sum(bool(BRACKETED.match(text[:100])) for text in texts) > len(texts) / 2:
        # Lists with nothing beside them may be one JSON array, or the rows of one.
        sizes = {len(_SEPARATORS.split(text)) for text in texts}
        is_rows = len(texts) < 3 or (len(sizes) == 1 and sizes.pop() < SURE_VALUES)
        return any(any(row[:column] + row[column + 1 :]) for row in glance.rows) or not is_rows
    if glance.width < 2:
        return False
    several = [text for text in texts if re.search(r"\d[\s,;|]+[-+]?\d", text)]
    commas = _has_decimal_commas(glance, column)
    parsed = (values_in(text[:2000], commas) for text in several[:50])
    lists = [found for found in parsed if found is not None and len(found) > 1]
    if not lists or role_of(glance.name(column)) == "time":
        return False
    if role_of(glance.name(column)) == "rr":  # 719,704 may also be one number
        alike = [0 < found.max() < ALIKE_RATIO * found.min() for found in lists]
        is_possible = intervals.ticks_per_s_of(float(np.median(np.concatenate(lists))))
        return bool(is_possible and np.mean(alike) > 0.8)
    return len(lists) > min(len(texts), 50) / 2 and max(map(len, lists)) >= SURE_VALUES


def _has_decimal_commas(glance: Glance, column: int) -> bool:
    """A comma between digits is a decimal one where something else parts the numbers."""
    return any(re.search(r"\d,\d+[ ;|]+-?\d", text[:200]) for text in glance.column(column))


def _list_text(glance: Glance, row: list[str], column: int) -> str:
    """After a time, a list without quotes or brackets may run on past the last column."""
    is_last = column == len(glance.names) - 1 < len(row) - 1
    if is_last and glance.is_timed and not BRACKETED.match(row[column][:100]):
        return " ".join(row[column:]).strip()
    return cell(row, column)


def _counted(
    path: Path, glance: Glance, column: int, spool: Spool, options: ReadOptions
) -> Iterator[str]:
    first = 0 if glance.header is None else glance.header + 1
    commas = _has_decimal_commas(glance, column)
    for index, line in enumerate(all_lines(path, options.encoding)):
        if index == glance.header:
            yield "\t".join(glance.names)
        elif index < first or cells.is_comment(line) or not re.search(r"\d|\[", line):
            yield line if index < first or not spool.length else ""
        elif (row := glance.split(line)) == glance.names:  # files joined end to end
            yield ""
        else:
            text = _list_text(glance, row, column)
            values = np.empty(0) if cells.is_missing(text) else values_in(text, commas)
            if values is None:
                raise SeatbeatError(
                    f"line {index + 1} has {shown(text)} where a whole list of numbers should be; "
                    "correct it, or delete that line"
                )
            spool.append(values)
            limits.check_count(spool.length, limits.MAX_SAMPLES, "samples in a channel")
            row = [cell(row, index)[:80].replace('"', "") for index in range(glance.width)]
            row[column] = str(len(values))
            yield "\t".join(row)


def _reversed(spool: Spool, counts: Counts) -> Spool:
    """The packets from last to first, each in its own order."""
    turned = Spool()
    for end, count in zip(counts.cumsum()[::-1].tolist(), counts[::-1].tolist(), strict=True):
        turned.append(spool.read(end - count, end))
    return turned


def _waveform(
    sheet: Sheet,
    column: int,
    spool: Spool,
    counts: Counts,
    times: Floats,
    stamps: Stamps | None,
    options: ReadOptions,
) -> Contents:
    runs, period = Runs.of(spool.length), None
    if stamps and np.ptp(times):
        runs, period = _timeline(counts, times)
        if period is None and not options.rate_hz:
            raise SeatbeatError(waveforms.UNEVEN)
        if period and (not stamps.counts_rows or role_of(sheet.names[stamps.column]) == "time"):
            stamps = replace(stamps, step=period)
    per_s = waveforms.time_unit(sheet, stamps if period else None, options)
    timed_hz = per_s / period if per_s and period else None
    return waveforms.contents_of(sheet, {column: spool}, runs, timed_hz, options)


def _timeline(counts: Counts, times: Floats) -> tuple[Runs, float | None]:
    """The runs between lost packets, and the clock's ticks a sample, if it keeps one pace."""
    # A packet has the time of its last sample, or of its first.
    ends = counts.cumsum()
    places = min(ends, ends - counts, key=lambda at: _spread(np.diff(times) / np.diff(at)))
    # Under a steady clock one step gives the period. Jitter needs a longer span to even out.
    is_steady = _spread(np.diff(times) / np.diff(places)) < 0.01
    span = 1 if is_steady else max(1, min(len(times) // 8, 64))
    period = float(np.median((times[span:] - times[:-span]) / (places[span:] - places[:-span])))
    period = period or float(np.ptp(times) / np.ptp(places))
    size, lag = float(np.median(counts)), times - period * places
    jumps = np.flatnonzero(lasting_rises(lag) > size * period / 2)
    lost = np.diff(lag)[jumps] / period
    if (counts[:-1] == size).all():
        lost = size * np.maximum(np.round(lost / size), 1)  # whole packets
    runs = Runs.of(int(ends[-1]), ends[jumps], lost)
    places = places + np.bincount(jumps + 1, lost, len(places)).cumsum()
    period, offset = np.polyfit(places, times - times[0], 1)
    stray = np.abs(times - times[0] - offset - period * places)
    if not period > 0 or np.median(stray) > period * (2 * size + waveforms.MAX_DRIFT * places[-1]):
        return Runs.of(int(ends[-1])), None
    return runs, float(period)


def _spread(steps: Floats) -> float:
    """The usual share by which steps differ from their median."""
    usual = float(np.median(steps))
    return float(np.median(np.abs(steps - usual))) / usual if usual > 0 else np.inf
