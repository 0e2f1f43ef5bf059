"""Where seatbeat keeps its store and keys, and how it writes files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_data_path

from seatbeat.errors import SeatbeatError


def home() -> Path:
    """The data folder, made private to the user on first use. `SEATBEAT_HOME` moves it."""
    folder = Path(os.environ.get("SEATBEAT_HOME") or user_data_path("seatbeat")).expanduser()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise SeatbeatError(
            f"cannot use {folder} for the store ({error.strerror}); "
            "set SEATBEAT_HOME to a folder you can write to"
        ) from error
    return folder


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):  # lest a slip replace a recording
        raise SeatbeatError(f"a report is a web page, and {path} is not; end its name in .html")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` once written, so a failure keeps the old file."""
    try:
        target = Path(os.path.realpath(path))  # a link stays a link
        if target.exists() and not target.is_file():  # a device or a pipe would be destroyed
            raise SeatbeatError(f"{path} is no regular file; choose another name")
        scratch = target.with_name(f".{os.getpid()}.{target.name}")
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise SeatbeatError(
            f"cannot write {path} ({error.strerror}); choose a file in a folder you can write to"
        ) from error
