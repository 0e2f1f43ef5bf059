"""Reading what a board sends. Each reader raises ValueError for a payload of the wrong shape."""

import struct
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seatbeat.recording.signals import Floats, Record
from shared_dsp.clock import US_PER_S
from shared_dsp.records import Beat
from shared_dsp.wire import messages
from shared_dsp.wire.packing import KINDS, LATEST_BEATS, SAME_SECOND, STAMP_BYTES, unpack_fields

COUNT_BYTES = 3
CHANNELS = 2
MAX_TRACE_PERIOD_US = 10_000


class BoardStatus(NamedTuple):
    time_us: int
    oldest_batch: int
    end_batch: int
    flags: int
    battery_percent: int
    cpu_permille: int
    heap_free: int
    lost_samples: int
    lost_ppg_samples: int
    lost_batches: int
    lost_raw_blocks: int
    bad_frames: int


class Features(NamedTuple):
    number: int  # the low 16 bits
    records: list[Record]


class Trace(NamedTuple):
    channel: int
    time_us: int
    period_us: int
    volts: Floats


class RawBlock(NamedTuple):
    time_us: int
    period_ps: int
    counts: NDArray[np.int32]  # a column each for the ECG and the microphone


class Command(NamedTuple):
    """A KEEP or a SILENCE. The board sends it back once it is done."""

    kind: int
    content: bytes


Message = BoardStatus | Features | Trace | RawBlock | Command


def read_status(payload: bytes) -> BoardStatus:
    return BoardStatus(*_split(messages.STATUS_LAYOUT, payload)[0])


def read_features(payload: bytes) -> Features:
    (number,), batch = _split("<H", payload)
    return Features(number, read_batch(batch))


def read_batch(batch: bytes) -> list[Record]:
    """The records that `shared_dsp.wire.packing.Batch` packed."""
    (second,), rest = _split("<I", batch)
    records: list[Record] = []
    while rest:
        code, when = divmod(rest[0], 16)
        if code not in KINDS:
            raise ValueError(f"unknown record kind {code}")
        start = 1 if when else 1 + STAMP_BYTES
        end = start + struct.calcsize(KINDS[code][1])
        if end > len(rest):
            raise ValueError("a record is cut short")
        if when > LATEST_BEATS:
            time_us = (second + when - SAME_SECOND) * US_PER_S
        elif when:
            beats = [record for record in records if type(record) is Beat]
            if when > len(beats):
                raise ValueError("a record refers to a beat that is not there")
            time_us = beats[-when].time_us
        else:
            time_us = second * US_PER_S + int.from_bytes(rest[1:start], "little", signed=True)
        records.append(unpack_fields(code, time_us, rest[start:end]))
        rest = rest[end:]
    return records


def read_trace(payload: bytes) -> Trace:
    (channel, time_us, period_us, low, unit), samples = _split(messages.PREVIEW_LAYOUT, payload)
    sound = channel < CHANNELS and 0 < period_us <= MAX_TRACE_PERIOD_US and samples
    if not sound or not np.isfinite([low, unit]).all():
        raise ValueError("not a trace")
    return Trace(channel, time_us, period_us, low + unit * np.frombuffer(samples, np.uint8))


def read_raw(payload: bytes) -> RawBlock:
    (time_us, period_ps), data = _split(messages.RAW_LAYOUT, payload)
    if not data or not period_ps:
        raise ValueError("not a block")
    parts = np.frombuffer(data, np.uint8).reshape(-1, CHANNELS, COUNT_BYTES).astype(np.int32)
    shifted = parts[..., 0] << 8 | parts[..., 1] << 16 | parts[..., 2] << 24
    return RawBlock(time_us, period_ps, shifted >> 8)


def read_done(payload: bytes) -> Command:
    (kind,), content = _split("<B", payload)
    return Command(kind, content)


READERS: dict[int, Callable[[bytes], Message]] = {
    messages.STATUS: read_status,
    messages.FEATURES: read_features,
    messages.PREVIEW: read_trace,
    messages.RAW: read_raw,
    messages.DONE: read_done,
}


def read_frame(kind: int, payload: bytes) -> list[Message]:
    """The messages in a frame: none if it is of another kind, or of the wrong shape."""
    try:
        if kind == messages.PREVIEWS:
            return [read_trace(piece) for piece in _pieces(payload)]
        return [READERS[kind](payload)] if kind in READERS else []
    except ValueError:
        return []  # as if lost on the way


def _pieces(payload: bytes) -> Iterator[bytes]:
    while payload:
        end = 1 + payload[0]
        if end > len(payload):
            raise ValueError("a piece is cut short")
        yield payload[1:end]
        payload = payload[end:]


def _split(layout: str, payload: bytes) -> tuple[tuple[Any, ...], bytes]:
    size = struct.calcsize(layout)
    if len(payload) < size:
        raise ValueError("the payload is cut short")
    return struct.unpack_from(layout, payload), payload[size:]
