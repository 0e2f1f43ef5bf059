"""Opening the SQLite file, bringing its schema up to date, and saying why that failed."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.resources import files
from pathlib import Path

from seatbeat.errors import SeatbeatError

SCHEMA_VERSION = 2  # the scripts in schema/vN take a store from version N - 1 to N
APPLICATION_ID = int.from_bytes(b"seat")
BUSY_TIMEOUT_S = 30

_MENDS = {
    sqlite3.SQLITE_FULL: "free some disk space",
    sqlite3.SQLITE_IOERR: "check that the disk has space and works",
    sqlite3.SQLITE_BUSY: "close the other program that holds it",
    sqlite3.SQLITE_READONLY: "make it writable, or set SEATBEAT_HOME to another folder",
}
_DEFAULT_MEND = "restore it from a backup, or set SEATBEAT_HOME to another folder"


class StoreError(SeatbeatError):
    """The store could not be read or written. What was committed before is safe."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's complaints about the file into one line with the mend."""
    try:
        yield
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise
    except sqlite3.DatabaseError as error:
        mend = _MENDS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, _DEFAULT_MEND)
        raise StoreError(f"cannot use the store {path} ({error}); {mend}") from error


def connect(path: Path) -> sqlite3.Connection:
    """Open the store at the current schema, making or migrating it as needed."""
    with explained(path):
        db = sqlite3.connect(path, BUSY_TIMEOUT_S, isolation_level=None)
        try:
            if _version(db, path) < SCHEMA_VERSION:
                _migrate(db, path)
            # Readers never hold up the recorder, and an acknowledged commit survives a power cut.
            db.execute("PRAGMA journal_mode = WAL")
            db.execute("PRAGMA synchronous = FULL")
            db.execute("PRAGMA foreign_keys = ON")
            db.execute("PRAGMA secure_delete = ON")
        except BaseException:
            db.close()
            raise
    return db


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """All or nothing. The write lock is taken first, so two writers queue and never deadlock."""
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


def _version(db: sqlite3.Connection, path: Path) -> int:
    query = (
        "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_user_version, pragma_application_id"
    )
    with closing(db.execute(query)) as cursor:
        version, application, tables = cursor.fetchone()
    if tables and application != APPLICATION_ID:
        raise StoreError(f"{path} is another program's database; set SEATBEAT_HOME elsewhere")
    if version > SCHEMA_VERSION:
        raise StoreError(
            f"{path} has schema {version}, and this seatbeat reads up to {SCHEMA_VERSION}; "
            "upgrade seatbeat"
        )
    return version


def _migrate(db: sqlite3.Connection, path: Path) -> None:
    with transaction(db):
        # Another process may have done the work while this one waited for the lock.
        for version in range(_version(db, path) + 1, SCHEMA_VERSION + 1):
            folder = files("seatbeat.store") / "schema" / f"v{version}"
            for script in sorted(folder.iterdir(), key=lambda entry: entry.name):
                _run_script(db, script.read_text("utf-8"))
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _run_script(db: sqlite3.Connection, script: str) -> None:
    """Like `executescript`, which would commit the open transaction first."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            db.execute(statement)
            statement = ""
