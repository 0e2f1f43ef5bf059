"""A temporary folder for what must be unpacked or rewritten before it is read."""

import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from errno import ENOSPC
from pathlib import Path
from typing import Self

from seatbeat.errors import SeatbeatError


@contextmanager
def needing_room() -> Iterator[None]:
    """Explain a temporary folder that is full."""
    try:
        yield
    except OSError as error:
        if error.errno != ENOSPC:
            raise
        raise SeatbeatError(
            f"its copy does not fit in {tempfile.gettempdir()}; set TMPDIR to a folder with room"
        ) from error


class Scratch:
    """It is removed at the end of a `with`, or else once nothing refers to it."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="seatbeat-"))
        self._remove = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._remove()

    def write(self, name: str, pieces: Iterable[bytes]) -> Path:
        with needing_room(), (self.folder / name).open("wb") as file:
            file.writelines(pieces)
        return self.folder / name

    def write_lines(self, name: str, lines: Iterable[str]) -> Path:
        """A file in UTF-8. A rewritten table keeps a line for each, so that messages hold."""
        return self.write(name, (f"{line}\n".encode(errors="replace") for line in lines))
