"""Biopac's .acq files, as AcqKnowledge and Student Lab write them. bioread reads them whole."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.libraries import damage, extra
from seatbeat.files.options import ReadOptions
from seatbeat.recording.signals import Channel, Floats


def read(path: Path, options: ReadOptions) -> Contents:
    bioread = extra("bioread", "a Biopac file")
    logging.getLogger("bioread").setLevel(logging.CRITICAL)  # it prints what it also raises
    limits.check_count(path.stat().st_size, limits.MAX_WHOLE_BYTES, "bytes")
    with damage("this Biopac file"), path.open("rb") as file:
        _check_size(bioread.read_headers(file), path.stat().st_size)
        file.seek(0)
        data = bioread.read(file)
        channels = [_channel(each) for each in data.channels if each.point_count]
        started = data.earliest_marker_created_at
    if not channels:
        raise SeatbeatError("it holds no samples; export it again")
    return Contents("a Biopac file", replace(waveforms(channels), started=started))


def _check_size(headers: Any, file_bytes: int) -> None:
    if headers is None:
        raise ValueError("its header cannot be read")
    limits.check_count(len(headers.channels), limits.MAX_CHANNELS, "channels")
    promised = sum(channel.data_length for channel in headers.channels)
    limits.check_count(promised, limits.MAX_WHOLE_BYTES, "bytes of samples")
    if promised > file_bytes and not headers.is_compressed:
        raise ValueError(f"its header promises {promised:,} bytes")


def _channel(own: Any) -> Channel:
    is_counts = own.raw_data.dtype.kind != "f"
    scale, offset = (own.raw_scale_factor, own.raw_offset) if is_counts else (1.0, 0.0)
    read = partial(_scaled, own.raw_data, scale, offset)
    return Channel(own.name, "other", own.samples_per_second, len(own.raw_data), own.units, read)


def _scaled(raw: Any, scale: float, offset: float, start: int, stop: int) -> Floats:
    return np.asarray(raw[start:stop], dtype=np.float64) * scale + offset
