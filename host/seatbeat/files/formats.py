"""Which reader a file needs, told from its first bytes."""

import re
from importlib import import_module
from os import PathLike
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.options import ReadOptions
from seatbeat.files.text import SNIFF_BYTES, first_bytes, naming, open_text
from seatbeat.recording.signals import Recording

_EDF_MAGIC = re.compile(rb"(0 {7}|\xffBIOSEMI)[^\n]{160}\d\d\D\d\d\D", re.DOTALL)
_SOUND_MAGIC = re.compile(rb"(RIFF|RIFX|RF64)....WAVE|fLaC", re.DOTALL)
_HRM_MAGIC = re.compile(r"^\s*\[(Params|HRData)\]", re.IGNORECASE | re.MULTILINE)
# A record line, then a signal's file and format or a segment and its length.
_WFDB_MAGIC = re.compile(r"\A[-\w]+(/\d+)?[ \t]+\d+\b.*\n(\S+\.[a-zA-Z]\w*|~|\w+_\w+)[ \t]+\d")


def open_recording(path: str | PathLike[str], options: ReadOptions) -> Recording:
    path = Path(path)
    with naming(path):
        if options.rate_hz is not None:
            limits.check_rate(options.rate_hz)
        path = _header_beside(path) or path
        reader = import_module(f"seatbeat.files.{_reader(path, options)}")
        return reader.read(path, options)


def _header_beside(path: Path) -> Path | None:
    """The header of the WFDB record that is meant by its bare name or by its signal file."""
    if path.suffix.casefold() in (".dat", ".atr") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    header = Path(f"{path}.hea")
    return header if not path.exists() and header.is_file() else None


def _reader(path: Path, options: ReadOptions) -> str:
    start = first_bytes(path)
    if _EDF_MAGIC.match(start):
        return "edf"
    if _SOUND_MAGIC.match(start):
        return "sound"
    with open_text(path, options.encoding) as file:
        text = file.read(SNIFF_BYTES)
    if _HRM_MAGIC.search(text):
        return "polar_hrm"
    if text.lstrip().startswith("<"):
        raise SeatbeatError("this is XML or HTML, which seatbeat does not read; export it as CSV")
    uncommented = "\n".join(filter(None, (line.split("#")[0].strip() for line in text.split("\n"))))
    if _WFDB_MAGIC.match(uncommented) or (path.suffix == ".hea" and re.match(r"\S+ ", uncommented)):
        return "wfdb_record"
    return "series"
