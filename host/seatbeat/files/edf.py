"""EDF, EDF+ and BDF files.

edfio holds a whole BDF file in memory, so it is shown the header and a few records at a time.
"""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import intervals, limits
from seatbeat.files.channels import Blocks
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.options import ReadOptions
from seatbeat.files.runs import Runs
from seatbeat.recording.signals import Channel, Floats, Recording

# What our own files say in their header and annotations.
EQUIPMENT = "seatbeat"
SYNTHETIC = "synthetic"
BEAT, PREMATURE_BEAT, GAP, MISSING = "beat", "premature beat", "gap", "missing"
HEART_RATE = "Heart rate"
RECORD_COUNT_FIELD = slice(236, 244)

BLOCK_BYTES = 1 << 22
MAX_RECORD_BYTES = 1 << 25
_HEADER_BYTES = 256  # of the file, and again of each signal
_NOTE = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]+))?\x14([^\x14]*)\x14")


@dataclass(frozen=True)
class _File:
    path: Path
    header: bytes
    records: int
    record_bytes: int
    notes: slice | None  # of a record's bytes

    @property
    def block_records(self) -> int:
        return max(1, BLOCK_BYTES // self.record_bytes)

    def raw(self, first: int, count: int) -> bytes:
        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.record_bytes)
            return file.read(count * self.record_bytes)

    def parsed(self, first: int, count: int) -> Any:
        header = bytearray(self.header)
        header[RECORD_COUNT_FIELD] = b"%-8d" % count
        reader = edfio.read_bdf if header[0] == 0xFF else edfio.read_edf
        return reader(io.BytesIO(header + self.raw(first, count)), header_encoding="latin-1")

    def samples(self, index: int, per_record: int, start: int, stop: int) -> Floats:
        signal = self.parsed(start // per_record, (stop - start) // per_record).signals[index]
        with warnings.catch_warnings(action="ignore"):  # an uncalibrated signal still has beats
            return np.array(signal.data, dtype=np.float64)

    def annotations(self) -> Iterator[list[tuple[bytes, bytes, bytes]]]:
        """Each record's onsets, durations and texts. The first onset is the record's own."""
        for first in range(0, self.records if self.notes else 0, self.block_records):
            block = self.raw(first, self.block_records)
            for start in range(0, len(block), self.record_bytes):
                yield _NOTE.findall(
                    block[start : start + self.record_bytes][self.notes or slice(0)]
                )


def read(path: Path, options: ReadOptions) -> Contents:
    try:
        file = _measure(path)
        edf = file.parsed(0, 1)
        ours = EQUIPMENT in edf.local_recording_identification.split()
        if ours and edf.labels[-1:] == (HEART_RATE,):  # any other signal holds only strips
            recording = replace(_beats(file), channels=tuple(_channels(file, edf, ours)[:-1]))
        else:
            recording = waveforms(_channels(file, edf, ours))
    except (ValueError, ArithmeticError, LookupError) as error:
        raise SeatbeatError(f"its EDF header is damaged ({error}); copy it again") from error
    synthetic = SYNTHETIC in edf.local_recording_identification.casefold().split()
    recording = replace(recording, started=_started(edf), synthetic=synthetic)
    notes = ("the beats of its annotations",) if recording.beat_list else ()
    return Contents("BDF" if file.header[0] == 0xFF else "EDF", recording, notes)


def _measure(path: Path) -> _File:
    """The sizes that the header states, checked against the file's before anything is read."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        count = int(header[252:256])
        limits.check_count(count, limits.MAX_CHANNELS, "channels")
        header += file.read(max(count, 0) * _HEADER_BYTES)
    if len(header) != int(header[184:192]):
        raise SeatbeatError("it is truncated or damaged within its header; copy it again")
    width = 3 if header[0] == 0xFF else 2
    labels = [header[256 + 16 * i :][:16].strip() for i in range(count)]
    sizes = [width * int(header[256 + 216 * count + 8 * i :][:8]) for i in range(count)]
    if not sizes or min(sizes) <= 0:
        raise ValueError("a signal has no samples")
    limits.check_count(sum(sizes), MAX_RECORD_BYTES, "bytes in one data record")
    held = (path.stat().st_size - len(header)) // sum(sizes)
    promised = int(header[RECORD_COUNT_FIELD])  # -1 from a recorder that was never stopped
    if held < max(promised, 1):
        raise SeatbeatError(
            f"it is truncated: its header promises {max(promised, 1):,} data records and it "
            f"holds {held:,}; copy it again"
        )
    if held > promised >= 0:
        raise SeatbeatError(
            f"its header promises {promised:,} data records and it holds {held:,}; copy it again"
        )
    at = next((i for i, label in enumerate(labels) if label.endswith(b"DF Annotations")), None)
    notes = None if at is None else slice(sum(sizes[:at]), sum(sizes[: at + 1]))
    return _File(path, header, held, sum(sizes), notes)


def _channels(file: _File, edf: Any, ours: bool) -> list[Channel]:
    if not edf.signals:
        raise SeatbeatError("it holds annotations and no signal; choose the file that has the ECG")
    records = _record_runs(file, edf.data_record_duration) if edf.reserved[3:5] == "+D" else None
    missing = _missing(file) if ours else {}
    channels = []
    for index, signal in enumerate(edf.signals):
        per_record, rate_hz = signal.samples_per_data_record, signal.sampling_frequency
        _ = signal.physical_range, signal.digital_range  # edfio parses these only when asked
        length = file.records * per_record
        piece = partial(file.samples, index, per_record)
        read: Any = Blocks(piece, length, file.block_records * per_record)
        if records:
            starts, onsets_s = records
            runs = Runs(starts * per_record, np.round(onsets_s * rate_hz).astype(np.int64))
            read, length = partial(runs.read, read), runs.length
        if signal.label in missing:
            spans = np.round(np.array(missing[signal.label]) * rate_hz).astype(np.int64)
            read = partial(_without, read, spans)
        unit = signal.physical_dimension
        channels.append(Channel(signal.label, "other", rate_hz, length, unit, read))
    return channels


def _record_runs(file: _File, record_s: float) -> tuple[Any, Floats]:
    """Of an interrupted recording: the record that begins each run, and the run's onset."""
    onsets_s = np.fromiter((float(notes[0][0]) for notes in file.annotations()), np.float64)
    onsets_s -= onsets_s[0]
    pauses_s = np.diff(onsets_s) - record_s
    if pauses_s.min(initial=0) < -record_s / 100:
        raise ValueError("its data records overlap in time")
    limits.check_duration(onsets_s[-1])
    starts = np.append(0, np.flatnonzero(pauses_s > min(record_s / 100, 0.002)) + 1)
    return np.append(starts, file.records), onsets_s[starts]


def _missing(file: _File) -> dict[str, list[tuple[float, float]]]:
    """EDF has no value for a missing sample, so our export lists each channel's in annotations."""
    spans: dict[str, list[tuple[float, float]]] = {}
    for onset_s, length_s, text in _notes(file):
        if text.startswith(f"{MISSING} "):
            spans.setdefault(text[len(MISSING) + 1 :], []).append((onset_s, onset_s + length_s))
    return spans


def _without(read: Any, spans: Any, start: int, stop: int) -> Floats:
    samples: Floats = read(start, stop)
    for begin, end in spans[(spans[:, 1] > start) & (spans[:, 0] < stop)] - start:
        samples[max(begin, 0) : end] = np.nan
    return samples


def _beats(file: _File) -> Recording:
    """The beats of our own export of a recording that kept no waveform."""
    times_s, gaps_s = [], []
    for onset_s, _, text in _notes(file):
        if text in (BEAT, PREMATURE_BEAT):
            times_s.append(onset_s)
            limits.check_count(len(times_s), limits.MAX_BEATS, "beats")
        elif text == GAP:
            gaps_s.append(onset_s)
    return intervals.from_marks(np.array(times_s), np.array(gaps_s))


def _notes(file: _File) -> Iterator[tuple[float, float, str]]:
    for notes in file.annotations():
        for onset, length, text in notes[1:]:
            yield float(onset), float(length or 0), text.decode(errors="replace")


def _started(edf: Any) -> datetime | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return datetime.combine(edf.startdate, edf.starttime)
    except (ValueError, LookupError):  # anonymised, or left blank
        return None
