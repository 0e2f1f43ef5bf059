"""Which writer a file's ending asks for."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from seatbeat.analysis.strips import strips_of
from seatbeat.errors import SeatbeatError
from seatbeat.export.text import write_beats, write_intervals, write_samples
from seatbeat.recording.features import find_beats
from seatbeat.recording.signals import Recording, Source
from shared_dsp.records import Beat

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


def write_recording(path: Path, recording: Recording, source: Source | None = None) -> list[Path]:
    """Write the beats, with the waveforms where the format holds both. Gives the files written."""
    kind, beats = format_of(path), find_beats(recording, source)
    if kind in _WRITERS:
        return write_waveforms(path, recording, beats)
    (write_beats if kind == "csv" else write_intervals)(path, recording, beats)
    return [path]


def write_waveforms(path: Path, recording: Recording, beats: Sequence[Beat] = ()) -> list[Path]:
    """Write the channels as CSV, EDF+ or WFDB, by the ending, and return the files written.

    EDF+ and WFDB also take the alerts' strips, and the beats as annotations, or those alone.
    """
    kind = format_of(path)
    if kind == "rr":
        raise SeatbeatError(f"{path.name} cannot hold waveforms; end it in .csv, .edf or .hea")
    if kind == "csv":
        write_samples(path, recording)
        return [path]
    # Then the beats cannot be found again in the signal, and the file has to say so.
    strips_at_most = not recording.channels or recording.beat_list is not None
    filled = replace(recording, channels=strips_of(recording).channels(recording.duration_s))
    writer = import_module(f"seatbeat.export.{_WRITERS[kind]}")
    return list(writer.write(path, filled, beats, strips_at_most))
