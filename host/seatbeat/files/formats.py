"""Which reader a file needs."""

from os import PathLike
from pathlib import Path

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files.options import ReadOptions
from seatbeat.recording import BeatList, Recording


def open_recording(path: str | PathLike[str], options: ReadOptions) -> Recording:
    path = Path(path)
    try:
        if path.suffix == ".hea":
            from seatbeat.files import wfdb_record

            return wfdb_record.read(path, options)
        return _rr_list(path)
    except OSError as error:
        raise SeatbeatError(f"{path}: {error.strerror}; check the path") from error
    except SeatbeatError as error:
        raise SeatbeatError(f"{path}: {error}") from error


def _rr_list(path: Path) -> Recording:
    try:
        intervals = np.array(path.read_text().split(), dtype=float)
    except ValueError as error:
        raise SeatbeatError("not a list of RR intervals; give one number a line") from error
    intervals *= 1e6 if np.median(intervals) < 10 else 1e3
    time_us = np.concatenate([[0], np.cumsum(intervals).round()]).astype(np.int64)
    after_gap = np.concatenate([[True], intervals > 5e6])
    return Recording(path.name, time_us[-1] / 1e6, beat_list=BeatList(time_us, after_gap))
