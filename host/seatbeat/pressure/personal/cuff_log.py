"""A home cuff's CSV file, matched to recordings by time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.names import matching, shown, words
from seatbeat.files.tables import Row, Table, read_table
from seatbeat.pressure.inputs.case import history_until
from seatbeat.pressure.personal import readings
from seatbeat.pressure.personal.calibration import disagreement, poor_signal, stretch_of
from seatbeat.recording.signals import Recording
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading

MATCH_S = 600.0  # how long before or after a recording a reading may be taken
SITTING_S = 900.0  # readings within this of the first belong to one case
MMHG_PER_KPA = 7.50062

_SYSTOLIC = (
    "sbp", "sys", "systolic", "systolic pressure", "systolic blood pressure", "systole",
    "systolisch", "systolique", "sistolica",
)  # fmt: skip
_DIASTOLIC = (
    "dbp", "dia", "diastolic", "diastolic pressure", "diastolic blood pressure", "diastole",
    "diastolisch", "diastolique", "diastolica",
)  # fmt: skip
_BOTH = ("blood pressure", "bp", "sys/dia", "blutdruck", "tension")  # as 121/79
_WHO = ("user", "person", "benutzer", "utilisateur", "usuario", "profile", "name")


class Timed(NamedTuple):
    taken: datetime
    reading: Reading


@dataclass
class Imported:
    matched: int = 0
    unmatched: int = 0
    warnings: list[str] = field(default_factory=list)


def read_log(
    path: Path, options: ReadOptions, person: str | None = None
) -> tuple[list[Timed], list[str]]:
    """The readings in time order, and a line for each row that is refused."""
    table = read_table(path, options, key=_SYSTOLIC + _BOTH)
    taken, reading = table.dates(), _reading_reader(table)
    log, refused = [], []
    own = _rows_of(table, person)
    for row in own:
        try:
            log.append(_timed(table, row, taken.need(row), reading(row)))
        except SeatbeatError as error:
            refused.append(str(error))
    if not log:
        raise SeatbeatError(refused[0])
    if others := len(table.rows) - len(own):
        refused.append(f"{path}: left out {others} of its rows, which do not name {person}")
    return sorted(log), refused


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


def _reading_reader(table: Table) -> Callable[[Row], Reading]:
    """From two columns, or from one that holds both numbers. It does not check the reading."""
    if not matching(table.names, _SYSTOLIC):
        both = table.texts(*_BOTH)

        def split(row: Row) -> Reading:
            if reading := readings.typed(text := both.need(row)):
                return reading
            raise table.error(row, f"{both.name} is {shown(text)}; write it as 120/80")

        return split
    columns = table.numbers(*_SYSTOLIC), table.numbers(*_DIASTOLIC)
    sbp, dbp = (MMHG_PER_KPA if column.unit.lower() == "kpa" else 1 for column in columns)
    return lambda row: Reading(columns[0].need(row) * sbp, columns[1].need(row) * dbp)


def _timed(table: Table, row: Row, when: datetime, reading: Reading) -> Timed:
    try:
        when = when.astimezone(UTC)  # a time without a zone is this computer's local time
        return Timed(when, readings.checked(reading.sbp, reading.dbp)._replace(logged=when))
    except SeatbeatError as error:
        raise table.error(row, str(error)) from None
    except (OverflowError, ValueError):
        raise table.error(row, "its date is impossible; correct it") from None


def import_log(
    store: Store, person: str | None, log: Sequence[Timed], recordings: Sequence[Recording]
) -> Imported:
    """Store each reading with the recording that is nearest in time, if one is near enough."""
    spans = [(r.started.timestamp(), r) for r in recordings if r.started and r.duration_s]
    matches: dict[int, list[tuple[float, Reading]]] = {}
    outcome = Imported()
    for taken, reading in log:
        offsets_s = [taken.timestamp() - started_s for started_s, _ in spans]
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
