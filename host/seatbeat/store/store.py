"""Recordings, and what is kept for each person."""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.home import home
from seatbeat.recording.signals import Record, Recording
from seatbeat.store.database import connect, explained, transaction
from seatbeat.store.waveforms import SAMPLE_TYPE, WaveBlock, stored_channels
from shared_dsp.clock import US_PER_S
from shared_dsp.records import Beat
from shared_dsp.wire.acknowledgement import Acknowledgement
from shared_dsp.wire.packing import pack_fields, unpack_fields

FILE_NAME = "seatbeat.sqlite"
BATCH_RECORDS = 8192
MAX_ID = 2**63 - 1


@dataclass(frozen=True)
class Entry:
    """A stored recording, without its content."""

    id: int
    started: datetime
    device: str
    person: str | None
    synthetic: bool
    notes: dict[str, Any]
    duration_s: float
    beats: int
    closed: bool


class Store:
    """One connection to the store, for one thread. Other processes may use it at the same time."""

    def __init__(self, folder: Path | None = None) -> None:
        self.path = (folder or home()) / FILE_NAME
        self._db = connect(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def query(self, sql: str, *values: object) -> list[Any]:
        with explained(self.path):
            return self._db.execute(sql, values).fetchall()

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction that is on the disk when the block ends, or raises StoreError."""
        with explained(self.path), transaction(self._db):
            yield self._db

    def create_recording(
        self,
        started: datetime,
        device: str,
        person: str | None = None,
        synthetic: bool = False,
        notes: Mapping[str, Any] | None = None,
    ) -> int:
        """Begin a recording whose time 0 is `started`, and return its id."""
        row = (started.astimezone(UTC).isoformat(), device, person, synthetic)
        with self.writing() as db:
            return db.execute(
                "INSERT INTO recordings (started, device, person, synthetic, notes) "
                "VALUES (?, ?, ?, ?, ?) RETURNING id",
                (*row, json.dumps(dict(notes or {}))),
            ).fetchall()[0][0]

    def append(
        self,
        recording: int,
        records: Sequence[Record],
        waveforms: Sequence[WaveBlock] = (),
        cursor: tuple[str, Mapping[str, Any]] | None = None,
    ) -> None:
        """Commit records, raw blocks and a board's (id, cursor) together, or none of them."""
        with self.writing() as db:
            changed = db.execute(
                "UPDATE recordings SET duration_us = max(duration_us, ?), beats = beats + ? "
                "WHERE id = ?",
                (
                    # An acknowledgement is stamped with the present, which the signal lags.
                    max((r[0] for r in records if type(r) is not Acknowledgement), default=0),
                    sum(type(record) is Beat for record in records),
                    recording,
                ),
            )
            if not changed.rowcount:
                raise SeatbeatError(f"recording {recording} was deleted meanwhile; record again")
            (first,) = db.execute(
                "SELECT ifnull(max(position) + 1, 0) FROM records WHERE recording = ?", (recording,)
            ).fetchone()
            db.executemany(
                "INSERT INTO records (recording, position, time_us, kind, fields) "
                "VALUES (?, ?, ?, ?, ?)",
                [
                    (recording, position, record[0], *pack_fields(record))
                    for position, record in enumerate(records, first)
                ],
            )
            db.executemany(
                "INSERT OR IGNORE INTO waveforms VALUES (?, ?, ?, ?, ?, ?)",
                [
                    (recording, *block[:-1], np.asarray(block.samples, SAMPLE_TYPE).tobytes())
                    for block in waveforms
                ],
            )
            if cursor:
                board, value = cursor
                db.execute("REPLACE INTO cursors VALUES (?, ?)", (board, json.dumps(dict(value))))

    def cursor(self, board: str) -> dict[str, Any] | None:
        """What `append` last committed for this board."""
        found = self.query("SELECT cursor FROM cursors WHERE board = ?", board)
        return json.loads(found[0][0]) if found else None

    def close_recording(self, recording: int) -> None:
        """Mark that the recording ended in good order."""
        with self.writing() as db:
            db.execute("UPDATE recordings SET closed = 1 WHERE id = ?", (recording,))

    def delete_recording(self, recording: int) -> None:
        self.entry(recording)
        with self.writing() as db:
            db.execute("DELETE FROM recordings WHERE id = ?", (recording,))

    def entries(self) -> list[Entry]:
        """Every recording, oldest first."""
        return [_entry(*row) for row in self.query("SELECT * FROM recordings ORDER BY id")]

    def entry(self, recording: int) -> Entry:
        found = self.query("SELECT * FROM recordings WHERE id = ?", min(recording, MAX_ID))
        if not found:
            raise SeatbeatError(
                f"there is no recording {recording}; `seatbeat recordings` lists them"
            )
        return _entry(*found[0])

    def records(self, recording: int) -> Iterator[list[Record]]:
        """Batches of a recording's records, in the order they came."""
        position = 0
        while rows := self.query(
            "SELECT kind, time_us, fields FROM records WHERE recording = ? AND position >= ? "
            "ORDER BY position LIMIT ?",
            recording, position, BATCH_RECORDS,
        ):  # fmt: skip
            position += len(rows)
            yield [unpack_fields(*row) for row in rows]

    def recording(self, recording: int) -> Recording:
        """The recording with its content, which can still be read once this store is closed."""
        entry, folder = self.entry(recording), self.path.parent

        def records() -> Iterator[list[Record]]:
            with Store(folder) as store:
                yield from store.records(recording)

        def query(sql: str, *values: object) -> list[Any]:
            with Store(folder) as store:
                return store.query(sql, *values)

        return Recording(
            name=f"recording {entry.id}",
            duration_s=entry.duration_s,
            channels=stored_channels(query, recording),
            stored_records=records,
            started=entry.started,
            person=entry.person,
            synthetic=entry.synthetic,
        )

    def person_setting(self, person: str | None, name: str) -> dict[str, Any]:
        """One group of a person's settings; empty if none was set. `None` is the unnamed person."""
        found = self.query(
            "SELECT value FROM person_settings WHERE person = ? AND name = ?", person or "", name
        )
        return json.loads(found[0][0]) if found else {}

    def set_person_setting(self, person: str | None, name: str, value: Mapping[str, Any]) -> None:
        with self.writing() as db:
            db.execute(
                "REPLACE INTO person_settings VALUES (?, ?, ?)",
                (person or "", name, json.dumps(dict(value))),
            )


def _entry(
    number: int,
    started: str,
    device: str,
    person: str | None,
    synthetic: int,
    notes: str,
    duration_us: int,
    beats: int,
    closed: int,
) -> Entry:
    return Entry(
        number, datetime.fromisoformat(started), device, person, bool(synthetic),
        json.loads(notes), duration_us / US_PER_S, beats, bool(closed),
    )  # fmt: skip
