"""Any stretch of an acoustic channel at one rate, and its zero-phase split into CAB and CAS."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import binary_dilation
from scipy.signal import butter, sosfiltfilt

from seatbeat.home import replacing
from seatbeat.progress import Progress
from seatbeat.recording.signals import Channel, Floats

RATE_HZ = 500  # half the paper's, which is ample for 80 Hz; window lengths keep their seconds
BLOCK_S = 10
BOTTOM_HZ, TOP_HZ = 0.5, 50.0
ANTI_ALIAS_HZ = 150.0
SETTLE_S = 6  # read to each side of a block, for the 0.5 Hz edge to ring out
FADE_S = 1  # over which one block's BF gives way to the next


class Bands(NamedTuple):
    time_s: Floats
    bf_hz: Floats
    cab: Floats  # 0.5 Hz to BF: the apex beat
    cas: Floats  # BF to 50 Hz: the heart sounds


def read_evenly(channel: Channel, start_s: float, end_s: float) -> Floats:
    """The channel at `RATE_HZ`; NaN where samples are missing, and its end values past its ends."""
    at = (start_s + np.arange(round((end_s - start_s) * RATE_HZ)) / RATE_HZ) * channel.rate_hz
    at = at.clip(0, channel.length - 1)
    margin = math.ceil(0.1 * channel.rate_hz)
    first, stop = max(0, int(at[0]) - margin), min(channel.length, int(at[-1]) + margin)
    samples = channel.read(first, stop)
    missing = ~np.isfinite(samples)
    samples = _bridged(samples, missing)
    if channel.rate_hz > RATE_HZ:
        samples = sosfiltfilt(_filter(6, ANTI_ALIAS_HZ, "lowpass", channel.rate_hz), samples)
    step = max(1, int(channel.rate_hz / (2 * RATE_HZ)))
    even = CubicSpline(np.arange(first, stop, step), samples[::step])(at)
    if missing.any():
        even[binary_dilation(missing, np.ones(2 * step + 1))[at.astype(int) - first]] = np.nan
    return even


def split(channel: Channel, block: int, bf_of: Callable[[int], float]) -> Bands:
    """Both bands of one 10 s block. They add up to the band from 0.5 to 50 Hz at any BF."""
    start_s = block * BLOCK_S
    samples = read_evenly(channel, start_s - SETTLE_S, start_s + BLOCK_S + SETTLE_S)
    missing = np.isnan(samples)
    whole = sosfiltfilt(_filter(4, BOTTOM_HZ, "highpass"), _bridged(samples, missing))
    whole = sosfiltfilt(_filter(4, TOP_HZ, "lowpass"), whole)
    old_hz, new_hz = bf_of(max(0, block - 1)), bf_of(block)
    old, new = (sosfiltfilt(_filter(6, hz, "lowpass"), whole) for hz in (old_hz, new_hz))
    since_s = np.arange(len(samples)) / RATE_HZ - SETTLE_S
    fade = np.sin(np.pi / 2 * (since_s / FADE_S).clip(0, 1)) ** 2
    cab = np.where(missing, np.nan, old + fade * (new - old))
    kept = (since_s >= 0) & (since_s < min(BLOCK_S, channel.duration_s - start_s))
    columns = start_s + since_s, old_hz + fade * (new_hz - old_hz), cab, whole - cab
    return Bands(*(column[kept] for column in columns))


def write_bands(path: Path, channel: Channel, bf_of: Callable[[int], float]) -> None:
    """Write the whole channel's bands as CSV, with empty cells where samples are missing."""
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.write(",".join(Bands._fields) + "\n")
        for bands in _every_block(channel, bf_of):
            rows = np.column_stack(bands)
            text = "%.3f,%.2f,%.6g,%.6g\n" * len(rows) % tuple(rows.ravel().tolist())
            file.write(text.replace("nan", ""))


def _every_block(channel: Channel, bf_of: Callable[[int], float]) -> Iterator[Bands]:
    with Progress("bands", channel.duration_s, "s") as progress:
        for block in range(math.ceil(channel.duration_s / BLOCK_S)):
            progress.update(block * BLOCK_S)
            yield split(channel, block, bf_of)


@lru_cache(maxsize=64)
def _filter(order: int, corner_hz: float, kind: str, rate_hz: float = RATE_HZ) -> Floats:
    return butter(order, corner_hz, kind, fs=rate_hz, output="sos")


def _bridged(samples: Floats, missing: np.ndarray) -> Floats:
    """Straight lines across the missing samples, so that filters can run."""
    if missing.all():
        return np.zeros(len(samples))
    if not missing.any():
        return samples
    return np.interp(np.arange(len(samples)), np.flatnonzero(~missing), samples[~missing])
