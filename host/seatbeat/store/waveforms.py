"""Raw waveforms in the store: blocks on the board's clock, read back at an even rate."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from seatbeat.recording.signals import Channel, ChannelKind, Floats
from shared_dsp.clock import US_PER_S

SAMPLE_TYPE = np.dtype("<f4")  # holds the converter's 24 bits
MAX_BLOCK_US = 60 * US_PER_S
JOIN_SAMPLES = 2.0  # blocks whose samples lie further apart than this have a hole between them

Query = Callable[..., list[Any]]


class WaveBlock(NamedTuple):
    """Evenly spaced samples in volts, at most a minute of them, in recording time."""

    kind: ChannelKind
    start_us: int
    end_us: int  # when the sample after the last was due
    rate_hz: float  # nominal: the chip's oscillator makes the true spacing differ
    samples: Floats


def stored_channels(query: Query, recording: int) -> tuple[Channel, ...]:
    """The recording's raw waveforms, if it has any."""
    found = query(
        "SELECT kind, max(rate_hz), max(end_us) FROM waveforms WHERE recording = ? GROUP BY kind",
        recording,
    )
    return tuple(_channel(query, recording, *row) for row in found)


def _channel(
    query: Query, recording: int, kind: ChannelKind, rate_hz: float, end_us: int
) -> Channel:
    period_us = US_PER_S / rate_hz

    def read(start: int, stop: int) -> Floats:
        first_us, last_us = (start - JOIN_SAMPLES) * period_us, (stop + JOIN_SAMPLES) * period_us
        blocks = query(
            "SELECT start_us, end_us, samples FROM waveforms WHERE recording = ? AND kind = ? "
            "AND start_us BETWEEN ? AND ? AND end_us > ? ORDER BY start_us",
            recording, kind, first_us - MAX_BLOCK_US, last_us, first_us,
        )  # fmt: skip
        return _resample(blocks, np.arange(start, stop, dtype=float) * period_us, period_us)

    return Channel(kind.upper(), kind, rate_hz, round(end_us / period_us), "V", read)


def _resample(blocks: list[tuple[int, int, bytes]], wanted_us: Floats, period_us: float) -> Floats:
    if not blocks:
        return np.full(len(wanted_us), np.nan)
    pieces = [np.frombuffer(samples, SAMPLE_TYPE) for _, _, samples in blocks]
    times_us = np.concatenate(
        [
            np.linspace(start_us, end_us, len(piece), endpoint=False)
            for (start_us, end_us, _), piece in zip(blocks, pieces, strict=True)
        ]
    )
    values = np.interp(wanted_us, times_us, np.concatenate(pieces))
    after = np.searchsorted(times_us, wanted_us)
    neighbours_us = times_us[np.clip([after - 1, after], 0, len(times_us) - 1)]
    values[np.abs(neighbours_us - wanted_us).min(axis=0) > period_us * JOIN_SAMPLES / 2] = np.nan
    return values
