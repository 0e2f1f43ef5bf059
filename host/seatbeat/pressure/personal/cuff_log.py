"""A home cuff's log, matched to recordings by time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, cells
from seatbeat.files.apps import apple_health
from seatbeat.files.names import matching, shown, words
from seatbeat.files.tables import Column, Row, Table, mark_of, table_in
from seatbeat.files.text import naming
from seatbeat.files.unpacking import unpack
from seatbeat.pressure.inputs.case import history_until
from seatbeat.pressure.personal import readings
from seatbeat.pressure.personal.calibration import disagreement, poor_signal, stretch_of
from seatbeat.recording.signals import Recording
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading
from seatbeat.wording import UNNAMED

MATCH_S = 600.0  # how long before or after a recording a reading may be taken
SITTING_S = 900.0  # readings within this of the first belong to one case
MMHG_PER_KPA = 7.50062
NAMED_ROWS = 5  # so many faulty rows get a line each, and the rest are counted

_SYSTOLIC = (
    "sbp", "sys", "systolic", "systolic pressure", "systolic blood pressure", "systole",
    "systolisch", "systolique", "sistolica", "blood pressure systolic", "bp systolic",
    "systolic bp", "bp sys", "最高血圧",
)  # fmt: skip
_DIASTOLIC = (
    "dbp", "dia", "diastolic", "diastolic pressure", "diastolic blood pressure", "diastole",
    "diastolisch", "diastolique", "diastolica", "blood pressure diastolic", "bp diastolic",
    "diastolic bp", "bp dia", "最低血圧",
)  # fmt: skip
_BOTH = ("blood pressure", "bp", "sys/dia", "blutdruck", "tension")  # as 121/79
_WHO = ("user", "person", "benutzer", "utilisateur", "usuario", "profile", "name")


class Log(NamedTuple):
    readings: list[Reading]  # in the order of `logged`, which each has
    warnings: list[str]
    read_as: str


@dataclass
class Imported:
    matched: int = 0
    unmatched: int = 0
    warnings: list[str] = field(default_factory=list)


def read_log(path: Path, options: ReadOptions, person: str | None = None) -> Log:
    """The person's readings, and lines that tell of the rows that were passed over."""
    with naming(path):
        unpacked = unpack(path, options, mark_of((*_SYSTOLIC, *_BOTH, apple_health.XML_MARK)))
        records = apple_health.records(unpacked.path, unpacked.options)
        table = replace(records or table_in(path, unpacked, _SYSTOLIC + _BOTH), path=path)
    if records:
        table = apple_health.paired(table)
    own = _rows_of(table, person)
    columns = _pressure_columns(table)
    filled = [row for row in own if not all(_is_blank(column.text(row)) for column in columns)]
    if not filled:
        raise SeatbeatError(f"{path}: none of its rows has a pressure; export it again")
    taken, log, refused = table.dates(), [], []
    for row in filled:
        try:
            log.append(_logged(table, row, taken.need(row), _reading(table, columns, row)))
        except SeatbeatError as error:
            refused.append(str(error))
    if not log:
        raise SeatbeatError(refused[0])
    left_out = {
        "are faulty too": len(refused[NAMED_ROWS:]),
        "have a pulse or a note but no pressure": len(own) - len(filled),
        f"do not name {person}": len(table.rows) - len(own),
    }
    warnings = refused[:NAMED_ROWS] + [
        f"{path}: left out {count} of its rows, which {why}"
        for why, count in left_out.items()
        if count
    ]
    log.sort(key=lambda reading: (_seconds(reading), reading))
    zoned = any(moment and moment.tzinfo for moment in map(taken.parse, map(taken.text, filled)))
    read_as = (
        f"{table.form}{unpacked.within}: {len(log):,} cuff reading{'s' * (len(log) > 1)}; "
        f"{'the time zone is from the file' if zoned else 'times are local'}"
    )
    return Log(log, warnings, read_as)


def _rows_of(table: Table, person: str | None) -> Sequence[Row]:
    """Many cuffs keep two people's readings in one log."""
    who = table.texts(*_WHO, required=False)
    names = {tuple(words(who.text(row))): who.text(row) for row in table.rows if who.text(row)}
    if len(names) < 2:
        return table.rows
    if not person or tuple(words(person)) not in names:
        first, second, *_ = map(shown, names.values())
        raise SeatbeatError(
            f"{table.path} holds several people's readings ({who.name} is {first} or {second}); "
            "write --person's name in their rows, or delete the others"
        )
    return [row for row in table.rows if words(who.text(row)) == words(person)]


def _pressure_columns(table: Table) -> list[Column[Any]]:
    """Systolic and diastolic, or the one column that holds both numbers."""
    if matching(table.names, _SYSTOLIC):
        return [table.numbers(*_SYSTOLIC), table.numbers(*_DIASTOLIC)]
    return [table.texts(*_BOTH)]


def _is_blank(cell: str) -> bool:
    """Some exporters write 0 for no value."""
    return cells.is_missing(cell) or not cell.strip("0.,/- ")


def _reading(table: Table, columns: list[Column[Any]], row: Row) -> Reading:
    """It is not checked yet."""
    values = [column.need(row) for column in columns]
    if len(columns) == 1:
        if (both := readings.typed(values[0])) is None:
            raise table.error(row, f"{columns[0].name} is {shown(values[0])}; write it as 120/80")
        values, columns = [both.sbp, both.dbp], columns * 2
    sbp, dbp = (MMHG_PER_KPA if column.unit.lower() == "kpa" else 1 for column in columns)
    return Reading(values[0] * sbp, values[1] * dbp)


def _logged(table: Table, row: Row, when: datetime, reading: Reading) -> Reading:
    try:
        when = when.astimezone(UTC)  # a time without a zone is this computer's local time
        return readings.checked(reading.sbp, reading.dbp)._replace(logged=when)
    except SeatbeatError as error:
        raise table.error(row, str(error)) from None
    except (OverflowError, ValueError):
        raise table.error(row, "its date is impossible; correct it") from None


def _seconds(reading: Reading) -> float:
    assert reading.logged
    return reading.logged.timestamp()


def import_file(
    store: Store, person: str | None, path: Path, recording: Recording | None, options: ReadOptions
) -> tuple[Imported, str]:
    """Match a log to one recording, or to all of the person's. Also say how it was read."""
    if recording and not recording.started:
        raise SeatbeatError(f"{recording.name} has no start time; give its readings with --cuff")
    log, refused, read_as = read_log(path, options, person)
    own = (store.recording(e.id) for e in store.entries() if (e.person or None) == person)
    outcome = import_log(store, person, log, [recording] if recording else list(own))
    if not outcome.matched:
        whose = recording.name if recording else f"a recording of {person or UNNAMED}"
        times = [f"{each.logged.astimezone():%Y-%m-%d %H:%M}" for each in log if each.logged]
        raise SeatbeatError(
            f"no reading of {path} ({times[0]} to {times[-1]}, local time) lies within "
            f"{MATCH_S / 60:.0f} min of {whose}; check the cuff's clock, and --person"
        )
    outcome.warnings[:0] = refused
    return outcome, read_as


def import_log(
    store: Store, person: str | None, log: Sequence[Reading], recordings: Sequence[Recording]
) -> Imported:
    """Store each reading with the recording that is nearest in time, if one is near enough."""
    spans = [(r.started.timestamp(), r) for r in recordings if r.started and r.duration_s]
    matches: dict[int, list[tuple[float, Reading]]] = {}
    outcome = Imported()
    for reading in log:
        offsets_s = [_seconds(reading) - started_s for started_s, _ in spans]
        apart_s = [max(-s, s - r.duration_s, 0) for s, (_, r) in zip(offsets_s, spans, strict=True)]
        if apart_s and min(apart_s) <= MATCH_S:
            nearest = apart_s.index(min(apart_s))
            matches.setdefault(nearest, []).append((offsets_s[nearest], reading))
            outcome.matched += 1
        else:
            outcome.unmatched += 1
    known = {r: case.id for case in cuff.cases(store, person) for r in case.readings.values()}
    for nearest, timed in matches.items():
        recording = spans[nearest][1]
        history = history_until(recording, max(timed[-1][0], 0) + WINDOW_S)
        for sitting in _sittings(timed):
            taken_now = [reading for _, reading in sitting]
            new = [reading for reading in taken_now if reading not in known]
            if len(new) < len(sitting):  # a longer copy of a log that was read before
                case = next(known[reading] for reading in taken_now if reading in known)
                for reading in new:
                    cuff.add_reading(store, case, reading)
                continue
            start_s = max(0, int(min(sitting[0][0], recording.duration_s - WINDOW_S)))
            stretch, problem = stretch_of(recording, float(start_s), history)
            cuff.add_case(store, person, stretch, new)
            outcome.warnings += [poor_signal(recording, problem)] if problem else []
            when = f"{new[0].logged:%Y-%m-%d %H:%M} UTC"
            outcome.warnings += [f"at {when}, {warning}" for warning in disagreement(new)]
    return outcome


def _sittings(timed: list[tuple[float, Reading]]) -> Iterator[list[tuple[float, Reading]]]:
    while timed:
        count = sum(offset_s <= timed[0][0] + SITTING_S for offset_s, _ in timed)
        yield timed[:count]
        timed = timed[count:]
