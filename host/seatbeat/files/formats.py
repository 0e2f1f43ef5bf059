"""Which reader a file needs, told from its first bytes."""

import re
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.options import ReadOptions, Signal
from seatbeat.files.text import SNIFF_BYTES, first_bytes, naming, open_text

if TYPE_CHECKING:
    from seatbeat.recording.signals import Recording

# Each module has `read(path, options)`, which gives the file's `Contents`.
_BINARY_READERS = {
    "edf": rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D",
    "sound": rb"(RIFF|RIFX|RF64)....WAVE|fLaC",
    "fit": rb"[\x0c\x0e].{7}\.FIT",
    # Version 4 has no signature: a type below 60, two sizes, no imaginary part, a name's length.
    "matlab": rb"MATLAB \d|[\0-\x3b]\0\0\0.{8}\0{4}[\x02-\x40]\0\0\0[A-Za-z]",
    # Nor has Biopac's: two bytes, then a revision from 30 to 200 in either byte order.
    "biopac": rb"..(\0\0\0[\x1e-\xc8]|[\x1e-\xc8]\0\0\0)",
}
_HRM_MAGIC = r"(?im)^\s*\[(Params|HRData)\]"
# A record line, then a signal's file and format or a segment and its length.
_WFDB_MAGIC = r"\A[-\w]+(/\d+)?[ \t]+\d+\b.*\n(\S+\.[a-zA-Z]\w*|~|\w+_\w+)[ \t]+\d"


def open_file(
    path: str | PathLike[str],
    options: ReadOptions = ReadOptions(),  # noqa: B008
    *,
    expected: Signal | None = None,
) -> "Recording":
    """Open a recording in any format that seatbeat reads, told by its content.

    A chosen or unnamed channel holds the `expected`, unless the options name its signal.
    Raises `SeatbeatError` for a file that is damaged, past a limit, or open to two readings.
    """
    from seatbeat.files.contents import recording_of
    from seatbeat.files.unpacking import unpack

    path = Path(path)
    with naming(path):
        if options.rate_hz is not None:
            limits.check_rate(options.rate_hz)
        unpacked = unpack(_header_beside(path) or path, options)
        reader = import_module(f"seatbeat.files.{_reader(unpacked.path, options)}")
        contents = reader.read(unpacked.path, unpacked.options)
        return recording_of(contents, unpacked, expected)


def _header_beside(path: Path) -> Path | None:
    """The header of the WFDB record that is meant by its bare name or by its signal file."""
    if path.suffix.casefold() in (".dat", ".atr", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    header = Path(f"{path}.hea")
    return header if not path.exists() and header.is_file() else None


def _reader(path: Path, options: ReadOptions) -> str:
    start = first_bytes(path)
    for reader, magic in _BINARY_READERS.items():
        if re.match(magic, start, re.DOTALL):
            return reader
    with open_text(path, options.encoding) as file:
        text = file.read(SNIFF_BYTES)
    if re.search(_HRM_MAGIC, text):
        return "polar_hrm"
    if text.lstrip().startswith("<"):
        raise SeatbeatError("this is XML or HTML, which is not read as a recording; export CSV")
    if re.match(r'\s*\[?\s*\{\s*"', text):
        raise SeatbeatError("this is JSON with objects, which seatbeat does not read; export CSV")
    bare = "\n".join(filter(None, (line.split("#")[0].strip() for line in text.split("\n"))))
    if re.match(_WFDB_MAGIC, bare) or (path.suffix == ".hea" and re.match(r"\S+\s", bare)):
        return "wfdb_plain"
    return "text_formats"
