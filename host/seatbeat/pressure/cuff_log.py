"""A home cuff's CSV file, matched to recordings by time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.tables import Column, Row, Table, read_table
from seatbeat.pressure import readings
from seatbeat.pressure.calibration import poor_signal, stretch_of
from seatbeat.pressure.inputs import history_until
from seatbeat.recording import Recording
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


class Timed(NamedTuple):
    taken: datetime
    reading: Reading


@dataclass
class Imported:
    matched: int = 0
    unmatched: int = 0
    warnings: list[str] = field(default_factory=list)


def read_log(path: Path, options: ReadOptions) -> tuple[list[Timed], list[str]]:
    """The readings in time order, and a line for each row that is refused."""
    table = read_table(path, options, key=_SYSTOLIC)
    columns = table.dates(), table.numbers(*_SYSTOLIC), table.numbers(*_DIASTOLIC)
    log, refused = [], []
    for row in table.rows:
        try:
            log.append(_timed(table, row, *columns))
        except SeatbeatError as error:
            refused.append(str(error))
    if not log:
        raise SeatbeatError(refused[0])
    return sorted(log), refused


def _timed(
    table: Table, row: Row, taken: Column[datetime], sbp: Column[float], dbp: Column[float]
) -> Timed:
    when = taken.need(row)
    mmhg = [c.need(row) * (MMHG_PER_KPA if c.unit.lower() == "kpa" else 1) for c in (sbp, dbp)]
    try:
        # A time without a zone is this computer's local time.
        return Timed(when.astimezone(UTC), readings.checked(*mmhg))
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
    for nearest, timed in matches.items():
        recording = spans[nearest][1]
        history = history_until(recording, max(timed[-1][0], 0) + WINDOW_S)
        for sitting in _sittings(timed):
            # From the first reading, so that a longer copy of the log finds the same case.
            start_s = max(0, int(min(sitting[0][0], recording.duration_s - WINDOW_S)))
            stretch, problem = stretch_of(recording, float(start_s), history)
            cuff.add_case(store, person, stretch, [reading for _, reading in sitting])
            if problem:
                outcome.warnings.append(poor_signal(recording, problem))
    return outcome


def _sittings(timed: list[tuple[float, Reading]]) -> Iterator[list[tuple[float, Reading]]]:
    while timed:
        count = sum(offset_s <= timed[0][0] + SITTING_S for offset_s, _ in timed)
        yield timed[:count]
        timed = timed[count:]
