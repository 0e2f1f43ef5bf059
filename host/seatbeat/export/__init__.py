"""Writing a recording out for other tools. Every format keeps its gaps and its synthetic mark."""

from seatbeat.export.formats import format_of, write_recording, write_waveforms
from seatbeat.export.text import write_beats, write_csv, write_intervals, write_windows

__all__ = [
    "format_of",
    "write_beats",
    "write_csv",
    "write_intervals",
    "write_recording",
    "write_waveforms",
    "write_windows",
]
