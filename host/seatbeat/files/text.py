"""Text files in any encoding and with any line ending, read a piece at a time."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from seatbeat.errors import SeatbeatError

SNIFF_BYTES = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = (
    (rb"PK\x03\x04|\x1f\x8b", "an archive within an archive; unpack it"),
    (
        rb"(?s).{257}ustar|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ",
        "a kind of archive that is not read; unpack it",
    ),
    (rb"%PDF", "a PDF document; export the data as CSV or EDF"),
)
_CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])


def _western_bytes(error: UnicodeError) -> tuple[str, int]:
    """Read what is not UTF-8 as Windows-1252. Digits are the same in every code page."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("seatbeat-western", _western_bytes)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turn what goes wrong with a file into one line that begins with its path."""
    try:
        yield
    except OSError as error:
        raise SeatbeatError(f"{path}: {error.strerror or error}; check the path") from error
    except UnicodeError as error:
        raise SeatbeatError(
            f"{path}: its text is damaged or in another encoding; name that with --encoding"
        ) from error
    except SeatbeatError as error:
        raise SeatbeatError(f"{path}: {error}") from error


def first_bytes(path: Path) -> bytes:
    """The start of a file, which must be a plain one: a pipe or a device might never end."""
    if "\0" in str(path):
        raise SeatbeatError("no file can have this name; check the path")
    if path.exists() and not path.is_file():
        what = "a folder" if path.is_dir() else "a pipe or a device"
        raise SeatbeatError(f"this is {what}; name a file")
    with path.open("rb") as file:
        start = file.read(SNIFF_BYTES)
    if not start:
        raise SeatbeatError("the file is empty; export it again")
    return start


def open_text(path: Path, encoding: str | None) -> TextIO:
    """Open a file as text. A byte-order mark outranks the `encoding` that the user named."""
    start = first_bytes(path)
    if marked := next((name for mark, name in _MARKS if start.startswith(mark)), None):
        encoding = marked
    elif start[1::2].count(0) > len(start) / 4 > start[::2].count(0):
        encoding = "utf-16-le"
    elif start[::2].count(0) > len(start) / 4 > start[1::2].count(0):
        encoding = "utf-16-be"
    try:
        sample = start.decode(encoding or "latin-1", "ignore").encode()
    except LookupError:
        raise SeatbeatError(
            f"there is no text encoding {encoding!r}; give --encoding a name such as cp1251"
        ) from None
    _refuse_binary(start, sample)
    lenient = encoding in (None, "utf-8-sig")
    return path.open(encoding=encoding or "utf-8", errors="seatbeat-western" if lenient else None)


def _refuse_binary(start: bytes, sample: bytes) -> None:
    for magic, what in _NOT_TEXT:
        if re.match(magic, start):
            raise SeatbeatError(f"this is {what}")
    if len(sample.translate(None, _CONTROLS)) < 0.99 * len(sample):
        raise SeatbeatError(
            "this is a binary file of no format that seatbeat reads; export it as CSV or EDF"
        )
