"""Cuff readings, and the stretches of signal that they belong to."""

import json
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from seatbeat.errors import SeatbeatError
from seatbeat.store.store import MAX_ID, Store


class Reading(NamedTuple):
    sbp: float
    dbp: float
    logged: datetime | None = None  # in UTC, if a cuff's log gave the time

    def __str__(self) -> str:
        return f"{self.sbp:.0f}/{self.dbp:.0f}"


@dataclass(frozen=True)
class Stretch:
    """What the sensors showed while readings were taken; see schema/v1/cuff.sql."""

    taken: datetime
    dated: bool = True
    recording: str | None = None
    start_s: float = 0.0
    inputs: dict[str, float] = field(default_factory=dict)
    synthetic: bool = False


class CuffCase(NamedTuple):
    id: int
    stretch: Stretch
    readings: dict[int, Reading]  # by id, in the order they were given


def cases(store: Store, person: str | None) -> list[CuffCase]:
    """A person's cases, oldest first."""
    readings: dict[int, dict[int, Reading]] = defaultdict(dict)
    stretches = {}
    for case, taken, dated, recording, start_s, inputs, synthetic, number, *reading in store.query(
        "SELECT c.id, taken, dated, recording, start_s, inputs, synthetic, r.id, sbp, dbp, logged "
        "FROM cuff_cases c JOIN cuff_readings r ON cuff_case = c.id WHERE person = ? "
        "ORDER BY taken, r.id",
        person or "",
    ):
        when = datetime.fromisoformat(taken)
        stretches[case] = Stretch(
            when, bool(dated), recording, start_s, json.loads(inputs), bool(synthetic)
        )
        sbp, dbp, logged = reading
        readings[case][number] = Reading(sbp, dbp, logged and datetime.fromisoformat(logged))
    return [CuffCase(case, stretch, readings[case]) for case, stretch in stretches.items()]


def people(store: Store) -> list[str | None]:
    """Everyone who has readings."""
    return [
        row[0] or None for row in store.query("SELECT DISTINCT person FROM cuff_cases ORDER BY 1")
    ]


def add_case(
    store: Store, person: str | None, stretch: Stretch, readings: Sequence[Reading]
) -> int:
    """Store readings and return their case's id.

    A stretch that is already a case gains only the readings it lacks, so giving the same ones
    twice does not pass for twice the evidence.
    """
    row = _row(stretch)
    with store.writing() as db:
        found = db.execute(
            "SELECT id FROM cuff_cases "
            "WHERE person = ? AND recording = ? AND start_s = ? AND inputs = ?",
            (person or "", *row[2:5]),
        ).fetchall()
        ((case,),) = (
            found[:1]
            or db.execute(
                "INSERT INTO cuff_cases VALUES (NULL, ?, ?, ?, ?, ?, ?, ?) RETURNING id",
                (person or "", *row),
            ).fetchall()
        )
        held = Counter(
            db.execute("SELECT sbp, dbp FROM cuff_readings WHERE cuff_case = ?", (case,))
        )
        for reading in readings:
            held[reading[:2]] -= 1
            if held[reading[:2]] < 0:
                _insert(db, case, reading)
    return case


def add_reading(store: Store, case: int, reading: Reading) -> None:
    with store.writing() as db:
        if not _insert(db, case, reading):
            raise SeatbeatError("this session's readings were removed meanwhile; calibrate again")


def set_stretch(store: Store, case: int, stretch: Stretch) -> None:
    with store.writing() as db:
        db.execute(
            "UPDATE cuff_cases SET (taken, dated, recording, start_s, inputs, synthetic) "
            "= (?, ?, ?, ?, ?, ?) WHERE id = ?",
            (*_row(stretch), case),
        )


def remove_readings(store: Store, person: str | None, numbers: Sequence[int]) -> None:
    """Remove all of these readings of a person, or none. A case goes with its last reading."""
    with store.writing() as db:
        for number in set(numbers):
            removed = db.execute(
                "DELETE FROM cuff_readings WHERE id = ? "
                "AND cuff_case IN (SELECT id FROM cuff_cases WHERE person = ?)",
                (max(0, min(number, MAX_ID)), person or ""),
            )
            if not removed.rowcount:
                raise SeatbeatError(
                    f"{person or 'the unnamed person'} has no reading {number}; "
                    "`seatbeat calibrate --list` shows the readings and whose they are"
                )
        db.execute("DELETE FROM cuff_cases WHERE id NOT IN (SELECT cuff_case FROM cuff_readings)")


def _insert(db: sqlite3.Connection, case: int, reading: Reading) -> bool:
    """False if there is no such case."""
    added = db.execute(
        "INSERT INTO cuff_readings SELECT NULL, id, ?, ?, ? FROM cuff_cases WHERE id = ?",
        (reading.sbp, reading.dbp, reading.logged and reading.logged.isoformat(), case),
    )
    return added.rowcount > 0


def _row(stretch: Stretch) -> tuple[object, ...]:
    return (
        stretch.taken.astimezone(UTC).isoformat(timespec="seconds"),
        stretch.dated,
        stretch.recording,
        stretch.start_s,
        json.dumps(stretch.inputs, sort_keys=True),
        stretch.synthetic,
    )
