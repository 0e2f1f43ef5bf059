"""What the writers share: channels as frames of whole numbers, and the gaps between beats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from itertools import pairwise

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files.channels import kind_of
from seatbeat.files.names import plain, without_unit
from seatbeat.progress import Progress
from seatbeat.recording.signals import Channel, Floats, Recording
from shared_dsp.records import AFTER_GAP, Beat

BLOCK_SAMPLES = 1 << 18
MAX_FRAME_SAMPLES = 100_000


@dataclass(frozen=True)
class Survey:
    """What a writer must know of a channel before it writes the first sample."""

    low: float
    high: float  # always above `low`
    missing: list[tuple[int, int]]  # runs of samples, [start, stop)


def survey(channel: Channel) -> Survey:
    low, high = math.inf, -math.inf
    edges: list[int] = []  # where samples go missing and come back, in turn
    with Progress(f"Measuring {channel.name}", channel.duration_s, "s") as progress:
        for start in range(0, channel.length, BLOCK_SAMPLES):
            progress.update(start / channel.rate_hz)
            samples = channel.read(start, min(start + BLOCK_SAMPLES, channel.length))
            known = np.isfinite(samples)
            low = samples.min(initial=low, where=known)
            high = samples.max(initial=high, where=known)
            edges += (start + np.flatnonzero(np.diff(known, prepend=len(edges) % 2 == 0))).tolist()
    if not low < high:
        low, high = (low - 1, low + 1) if low == high else (-1, 1)
    return Survey(low, high, list(zip(edges[::2], [*edges[1::2], channel.length], strict=False)))


def in_usual_unit(channel: Channel) -> Channel:
    """The store's volts as millivolts, which viewers expect."""
    if channel.unit != "V":
        return channel
    return replace(channel, unit="mV", read=lambda start, stop: 1000 * channel.read(start, stop))


def samples_per_frame(channels: Sequence[Channel]) -> list[int]:
    """How many samples of each channel make the shortest frame that all fill exactly."""
    fastest_hz = max(channel.rate_hz for channel in channels)
    shares = [
        Fraction(c.rate_hz / fastest_hz).limit_denominator(MAX_FRAME_SAMPLES) for c in channels
    ]
    frame = math.lcm(*(share.denominator for share in shares))
    if frame > MAX_FRAME_SAMPLES or not all(shares):
        raise SeatbeatError("the channels' rates share no frame; export them as CSV")
    return [int(share * frame) for share in shares]


def frame_count(channels: Sequence[Channel], per_frame: Sequence[int]) -> int:
    return max(-(-c.length // count) for c, count in zip(channels, per_frame, strict=True))


def frames(
    channels: Sequence[Channel], per_frame: Sequence[int], count: int
) -> Iterator[list[Floats]]:
    """Blocks of frames: for each channel an array with a row a frame, NaN past its end."""
    step = max(1, BLOCK_SAMPLES // sum(per_frame))
    with Progress("Writing", 100, "%") as progress:
        for first in range(0, count, step):
            progress.update(100 * first / count)
            last = min(first + step, count)
            yield [
                padded(channel, first * size, last * size).reshape(-1, size)
                for channel, size in zip(channels, per_frame, strict=True)
            ]


def padded(channel: Channel, start: int, stop: int) -> Floats:
    samples = np.full(stop - start, np.nan)
    if start < channel.length:
        samples[: channel.length - start] = channel.read(start, min(stop, channel.length))
    return samples


def gaps_us(beats: Sequence[Beat]) -> list[tuple[int, int]]:
    """The spans between two beats that are no RR interval."""
    return [(a.time_us, b.time_us) for a, b in pairwise(beats) if b.flags & AFTER_GAP]


def local_start(recording: Recording) -> datetime | None:
    """The start on this computer's clock, as neither EDF nor WFDB has a time zone."""
    started = recording.started
    return started.astimezone().replace(tzinfo=None) if started and started.tzinfo else started


def as_ascii(text: str) -> str:
    """`text` as a header may hold it."""
    letters = (c if c.isascii() else plain(c).encode("ascii", "ignore").decode() for c in text)
    return " ".join("".join(c for c in letters if c.isprintable()).split())


def labels(channels: Sequence[Channel], width: int) -> list[str]:
    """A distinct name for each channel, of at most `width` plain characters."""
    names: list[str] = []
    for number, channel in enumerate(channels, 1):
        name = as_ascii(without_unit(channel.name))[:width].strip()
        if channel.kind != "other" and kind_of(name) != channel.kind:
            name = channel.kind.upper()  # so that the file needs no --channel and --signal
        if not name or name in names:
            name = f"{name[: width - 4]} {number}".strip()
        names.append(name)
    return names
