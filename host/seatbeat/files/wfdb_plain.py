"""A short cut for the plainest WFDB records: one signal file, one rate, nothing else stated.

Importing the wfdb library takes longer than analysing an hour of ECG. It still reads every other
record, explains every damaged one, and is the tests' oracle for these.
"""

import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from seatbeat.files import limits
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.libraries import damage
from seatbeat.files.options import ReadOptions
from seatbeat.recording.signals import Channel, Floats

_RECORD = re.compile(r"[-\w]+ (?P<signals>[1-9]) (?P<rate>\d+(\.\d+)?) (?P<length>[1-9]\d*)", re.A)
_SIGNAL = re.compile(
    r"(?P<file>[-\w]+\.dat) (?P<coding>16|212) (?P<gain>[1-9]\d*(\.\d+)?)"
    r"(\((?P<baseline>-?\d{1,9})\))?(/(?P<unit>[A-Za-z]+))? \d+ (?P<zero>-?\d{1,9}) -?\d+ -?\d+ 0 "
    r"(?P<name>[A-Za-z][ -~]*)",
    re.ASCII,
)
_BITS = {"16": 16, "212": 12}


class _Samples(NamedTuple):
    """A signal file, in which the signals take turns."""

    path: Path
    bits: int
    signals: int
    length: int  # of each


def read(path: Path, options: ReadOptions) -> Contents:
    if channels := _channels(path):
        return Contents("WFDB", waveforms(channels))
    from seatbeat.files import wfdb_record

    return wfdb_record.read(path, options)


def _channels(path: Path) -> list[Channel]:
    """None at all, unless the record is plain and whole."""
    if path.suffix != ".hea" or path.stat().st_size > limits.MAX_HEADER_BYTES:
        return []
    text = path.read_text("ascii", errors="replace")
    first, *others = [line.rstrip() for line in text.splitlines() if line[:1] != "#"] or [""]
    record = _RECORD.fullmatch(first)
    signals = [found for line in others if (found := _SIGNAL.fullmatch(line))]
    if not record or "synthetic" in text.casefold():
        return []
    files = {(signal["file"], signal["coding"]) for signal in signals}
    if len(files) != 1 or not len(signals) == len(others) == int(record["signals"]):
        return []
    (name, coding), length, rate_hz = files.pop(), int(record["length"]), float(record["rate"])
    file = _Samples(path.absolute().with_name(name), _BITS[coding], len(signals), length)
    if not file.path.is_file() or 8 * file.path.stat().st_size < length * file.signals * file.bits:
        return []
    channels = []
    for index, signal in enumerate(signals):
        baseline, gain = int(signal["baseline"] or signal["zero"]), float(signal["gain"])
        piece, unit = partial(_physical, file, index, baseline, gain), signal["unit"] or "mV"
        channels.append(Channel(signal["name"], "other", rate_hz, length, unit, piece))
    return channels


def _physical(
    file: _Samples, index: int, baseline: int, gain: float, start: int, stop: int
) -> Floats:
    start, stop = max(start, 0), min(stop, file.length)
    if stop <= start:
        return np.empty(0)
    first = start - start % 2
    with damage(file.path.name, "fetch it again"):
        counts = _counts(file, index, first, stop - first)[start - first :]
    values = counts.astype(np.float64)
    values -= baseline
    values /= gain
    values[counts == -(1 << file.bits - 1)] = np.nan  # the lowest code marks an invalid sample
    return values


def _counts(file: _Samples, index: int, first: int, count: int) -> NDArray[np.int16]:
    """Of one signal. `first` is even, since format 212 packs two samples into three bytes."""
    signals, size = file.signals, (count * file.signals * file.bits + 7) // 8
    data = np.fromfile(file.path, np.uint8, size, offset=first * signals * file.bits // 8)
    if file.bits == 16:
        return data.view("<i2").reshape(count, signals)[:, index].copy()
    # A row is two samples of every signal, so a signal lies at the same two places in each.
    rows = np.pad(data, (0, -size % (3 * signals))).reshape((count + 1) // 2, 3 * signals)
    counts = np.empty((len(rows), 2), np.int16)
    for column, place in enumerate((index, index + signals)):
        at, second = 3 * (place // 2), place % 2
        # The high nibble goes to the top first, so that the shift back extends its sign.
        high = rows[:, at + 1].astype(np.int16) >> 4 * second << 12 >> 4
        counts[:, column] = high | rows[:, at + 2 * second]
    return counts.ravel()[:count]
