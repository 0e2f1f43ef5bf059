"""Writing a recording out for other tools. Every format keeps its gaps and its synthetic mark."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.export.text import (
    write_beats,
    write_csv,
    write_intervals,
    write_samples,
    write_windows,
)
from seatbeat.recording.signals import Recording
from shared_dsp.records import Beat

__all__ = [
    "format_of",
    "write_beats",
    "write_csv",
    "write_intervals",
    "write_waveforms",
    "write_windows",
]

_FORMATS = {".csv": "csv", ".txt": "rr", ".edf": "edf", ".hea": "wfdb"}
_WRITERS = {"edf": "edf_plus", "wfdb": "wfdb_record"}  # each imports a slow library


def format_of(path: Path) -> str:
    """The format that a file's ending asks for."""
    if path.suffix.casefold() not in _FORMATS:
        raise SeatbeatError(
            f"cannot tell a format from the name {path.name!r}; "
            "end it in .csv, .txt (RR intervals), .edf or .hea (WFDB)"
        )
    return _FORMATS[path.suffix.casefold()]


def write_waveforms(path: Path, recording: Recording, beats: Sequence[Beat] = ()) -> list[Path]:
    """Write the channels as CSV, EDF+ or WFDB, by the ending, and return the files written.

    EDF+ and WFDB also take the beats, as annotations, and can hold those alone.
    """
    kind = format_of(path)
    if kind == "rr":
        raise SeatbeatError(f"{path.name} cannot hold waveforms; end it in .csv, .edf or .hea")
    if kind == "csv":
        write_samples(path, recording)
        return [path]
    return list(import_module(f"seatbeat.export.{_WRITERS[kind]}").write(path, recording, beats))
