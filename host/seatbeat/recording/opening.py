"""What a RECORDING on the command line means: a file, or the id of a stored one."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, open_file
from seatbeat.files.options import Signal, check_choice
from seatbeat.recording.signals import Recording, Source
from seatbeat.store import Store

RecordingName = str | int | PathLike[str]
MAX_ID_DIGITS = 18


def open_recording(
    name: RecordingName,
    options: ReadOptions | None = None,
    source: Source | None = None,
    *,
    expected: Signal | None = None,
) -> Recording:
    """Open a file, or a stored recording by its id. A file that is named like an id wins.

    With a `source`, the beats are to be found afresh in that waveform, so stored ones are left out.
    A file's chosen or unnamed channel holds the `source` or the `expected`, unless the user says.
    """
    check_choice("source", source, Source)
    if isinstance(name, np.integer) or (isinstance(name, str) and _is_id(name)):
        name = int(name)
    if isinstance(name, int):
        with Store() as store:
            recording = store.recording(name)
    else:
        recording = open_file(name, options or ReadOptions(), expected=source or expected)
    if source is None:
        return recording
    if not recording.channels:
        raise SeatbeatError(
            f"{recording.name} holds beats but no waveform to find them in again; "
            "leave out --source, or record with --raw"
        )
    return replace(recording, stored_records=None, beat_list=None)


def _is_id(name: str) -> bool:
    return name.isdecimal() and len(name) <= MAX_ID_DIGITS and not Path(name).is_file()
