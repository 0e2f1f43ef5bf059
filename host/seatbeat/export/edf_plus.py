"""An EDF+ file with beats and gaps as annotations.

edfio writes the header. It would need every sample in memory at once, so the data records are
written here, a block at a time.
"""

import io
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.export import signals
from seatbeat.files import edf as ours
from seatbeat.home import replacing
from seatbeat.recording.signals import Channel, Floats, Recording
from shared_dsp.clock import US_PER_S
from shared_dsp.records import AFTER_GAP, PREMATURE, Beat

HEART_RATE_HZ = 4
MAX_RECORD_S = 5
YEARS = range(1985, 2085)  # all that EDF's date can hold
_LABEL_CHARS, _UNIT_CHARS = 16, 8
_ONSET_BYTES = len(b"+2678400.000000\x14\x14\x00")

Note = tuple[float, float | None, str]  # onset, duration, text


def write(
    path: Path, recording: Recording, beats: Sequence[Beat], strips_at_most: bool
) -> list[Path]:
    channels = [signals.in_usual_unit(channel) for channel in recording.channels]
    if strips_at_most:
        channels.append(_heart_rate(recording, beats))
    record_s, per_record = _record_size(channels)
    count = signals.frame_count(channels, per_record)
    surveys = [signals.survey(channel) for channel in channels]
    labels = signals.labels(channels, _LABEL_CHARS)

    notes: defaultdict[int, bytes] = defaultdict(bytes)
    for note in sorted(_notes(beats, channels, surveys, labels, count * record_s), key=_onset):
        notes[min(max(int(note[0] / record_s), 0), count - 1)] += _encoded(note)
    note_bytes = _ONSET_BYTES + max(map(len, notes.values()), default=0)
    try:
        heads = [
            _signal_head(*each, record_s)
            for each in zip(channels, surveys, labels, per_record, strict=True)
        ]
        header, note_bytes = _header(recording, heads, record_s, count, note_bytes)
    except ValueError as error:
        raise SeatbeatError(f"EDF cannot hold {recording.name} ({error}); use WFDB") from error

    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(header)
        index = 0
        for block in signals.frames(channels, per_record, count):
            for record in np.hstack(list(map(_digital, block, heads))):
                text = _encoded((index * record_s, None, "")) + notes.get(index, b"")
                file.write(record.tobytes() + text.ljust(note_bytes, b"\0"))
                index += 1
    return [path]


def _heart_rate(recording: Recording, beats: Sequence[Beat]) -> Channel:
    """Many viewers open no file without a signal, so beats with no waveform bring their rate."""
    times_s = np.array([beat.time_us for beat in beats]) / US_PER_S
    rates = np.full(len(beats) + 1, np.nan)  # of the interval that ends at each beat
    rates[1:-1] = 60 / np.diff(times_s)
    rates[:-1][[bool(beat.flags & AFTER_GAP) for beat in beats]] = np.nan

    def read(start: int, stop: int) -> Floats:
        return rates[np.searchsorted(times_s, np.arange(start, stop) / HEART_RATE_HZ, "right")]

    length = max(1, math.ceil(recording.duration_s * HEART_RATE_HZ))
    return Channel(ours.HEART_RATE, "other", HEART_RATE_HZ, length, "bpm", read)


def _record_size(channels: Sequence[Channel]) -> tuple[float, list[int]]:
    """The duration, near a second, that eight characters give best, and the samples in it."""
    per_frame = signals.samples_per_frame(channels)
    frame_s = per_frame[0] / channels[0].rate_hz

    def misfit(frames: int) -> tuple[float, float]:
        exact_s = frames * frame_s
        return round(abs(round(exact_s, 6) / exact_s - 1), 10), abs(exact_s - 1)

    least = max(1, int(0.5 / frame_s))
    frames = min(range(least, max(least, int(MAX_RECORD_S / frame_s)) + 1), key=misfit)
    return round(frames * frame_s, 6), [frames * count for count in per_frame]


def _notes(
    beats: Sequence[Beat],
    channels: Sequence[Channel],
    surveys: Sequence[signals.Survey],
    labels: Sequence[str],
    end_s: float,
) -> Iterator[Note]:
    for beat in beats:
        text = ours.PREMATURE_BEAT if beat.flags & PREMATURE else ours.BEAT
        yield beat.time_us / US_PER_S, None, text
    for start_us, end_us in signals.gaps_us(beats):
        yield start_us / US_PER_S, (end_us - start_us) / US_PER_S, ours.GAP
    for channel, found, label in zip(channels, surveys, labels, strict=True):
        padding = (channel.length, round(end_s * channel.rate_hz))
        for start, stop in [*found.missing, padding]:
            if stop > start:
                text = f"{ours.MISSING} {label}"
                yield start / channel.rate_hz, (stop - start) / channel.rate_hz, text


def _onset(note: Note) -> float:
    return note[0]


def _encoded(note: Note) -> bytes:
    onset_s, length_s, text = note
    length = "" if length_s is None else f"\x15{length_s:.6f}"
    return f"{onset_s:+.6f}{length}\x14{text}\x14\0".encode()


def _signal_head(
    channel: Channel, found: signals.Survey, label: str, per_record: int, record_s: float
) -> Any:
    """A signal of one record, for its header alone."""
    return edfio.EdfSignal(
        np.full(per_record, found.low),
        per_record / record_s,
        label=label,
        physical_dimension=signals.as_ascii(channel.unit)[:_UNIT_CHARS],
        physical_range=(float(found.low), float(found.high)),
    )


def _header(
    recording: Recording, heads: list[Any], record_s: float, count: int, note_bytes: int
) -> tuple[bytes, int]:
    """The header, and the room for annotations in each record, which is at least `note_bytes`."""
    started = signals.local_start(recording)
    started = started if started and started.year in YEARS else None
    edf = edfio.Edf(
        heads,
        recording=edfio.Recording(
            startdate=started.date() if started else None,
            equipment_code=ours.EQUIPMENT,
            additional=[ours.SYNTHETIC] * recording.synthetic,
        ),
        starttime=started.time().replace(microsecond=0) if started else None,
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(0, None, "." * note_bytes)],
    )
    sample = io.BytesIO()
    edf.write(sample)
    header = bytearray(sample.getvalue()[: edf.bytes_in_header_record])
    header[ours.RECORD_COUNT_FIELD] = b"%-8d" % count
    signal_bytes = sum(head.digital.nbytes for head in heads)
    return bytes(header), len(sample.getvalue()) - len(header) - signal_bytes


def _digital(values: Floats, head: Any) -> Any:
    """A missing sample is written as zero, or as near to it as the range allows."""
    values = np.where(np.isfinite(values), values, 0)
    return np.round(np.interp(values, head.physical_range, head.digital_range)).astype("<i2")
