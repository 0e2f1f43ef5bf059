"""A pressure or PPG waveform cut into beats, from foot to foot, without help from an ECG."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from seatbeat.errors import SeatbeatError
from seatbeat.kernels.tree import HARMONICS, PULSE_SAMPLES, Complexes
from seatbeat.progress import Progress
from seatbeat.recording.signals import Channel, Floats

MIN_RATE_HZ = 25.0
BLOCK_S, MARGIN_S = 60.0, 5.0
SHORTEST_S, LONGEST_S = 0.25, 2.0

WAVE_HZ = 25.0  # keeps mains out; a pulse has next to nothing above it
FEET_HZ = 10.0
UPSTROKE_SHARE = 0.45  # of the steepest rise nearby; a dicrotic wave rises more slowly
FOOT_SHARE = 0.05  # of the upstroke's own slope
LONGEST_RISE_S = 0.6  # from the foot to the steepest point

WORST_DRIFT = 0.6  # from foot to foot, as a share of the height
TALLEST = 1.7  # times the median height; a flushed line or a knock is taller
WORST_LATE_RISE = 0.2  # of the height, after the median period: more is a beat that was missed
LEAST_LIKENESS = 0.9  # correlation with the block's median beat
LEAST_ALIKE, LEAST_ALIKE_SHARE = 3, 0.4  # fewer such beats in a block are chance


class Pulses(NamedTuple):
    """The beats of one block, each less the slope of the line between its feet."""

    start_s: Floats
    period_s: Floats
    amplitudes: Complexes  # the mean and 20 harmonics, with the foot at time zero
    clean: NDArray[np.bool_]


def find_pulses(channel: Channel, start_s: float = 0.0) -> Iterator[Pulses]:
    """The beats from `start_s` on, a minute at a time."""
    if channel.rate_hz < MIN_RATE_HZ:
        raise SeatbeatError(
            f"{channel.name} has {channel.rate_hz:g} samples a second and a pulse's shape needs "
            f"{MIN_RATE_HZ:g}; if the file is wrong, give --rate"
        )
    with Progress("pulses", channel.duration_s, "s") as progress:
        for first_s in np.arange(start_s, channel.duration_s, BLOCK_S).tolist():
            found = _between(channel, first_s - MARGIN_S, first_s + BLOCK_S + MARGIN_S)
            inside = (found.start_s >= first_s) & (found.start_s < first_s + BLOCK_S)
            yield Pulses._make(field[inside] for field in found)
            progress.update(first_s)


def _between(channel: Channel, start_s: float, stop_s: float) -> Pulses:
    pieces = [(np.empty(0), np.empty(0), np.empty((0, PULSE_SAMPLES + 1)))]
    for offset, wave in _stretches(channel, start_s, stop_s):
        feet = _feet(wave, channel.rate_hz)
        starts, periods = (offset + feet[:-1]) / channel.rate_hz, np.diff(feet) / channel.rate_hz
        kept = (periods > SHORTEST_S) & (periods < LONGEST_S)
        positions = np.linspace(feet[:-1][kept], feet[1:][kept], PULSE_SAMPLES + 1, axis=1)
        smooth = _low_pass(wave, WAVE_HZ, channel.rate_hz)
        cycles = ndimage.map_coordinates(smooth, positions[None], mode="nearest")
        pieces.append((starts[kept], periods[kept], cycles))
    starts, periods, cycles = map(np.concatenate, zip(*pieces, strict=True))

    drift = cycles[:, -1:] - cycles[:, :1]
    level = (cycles - drift * np.linspace(-0.5, 0.5, PULSE_SAMPLES + 1))[:, :-1]
    amplitudes = np.fft.rfft(level)[:, : HARMONICS + 1] * (2 / PULSE_SAMPLES)
    amplitudes[:, 0] /= 2
    return Pulses(starts, periods, amplitudes, _clean(cycles, level, periods))


def _stretches(channel: Channel, start_s: float, stop_s: float) -> Iterator[tuple[int, Floats]]:
    """Each run without missing samples that can hold a beat, and the index of its first."""
    first = max(int(start_s * channel.rate_hz), 0)
    wave = channel.read(first, min(int(stop_s * channel.rate_hz), channel.length))
    edges = np.flatnonzero(np.diff(np.isfinite(wave), prepend=False, append=False))
    for begin, end in edges.reshape(-1, 2):
        if end - begin > channel.rate_hz and np.ptp(wave[begin:end]) > 0:
            yield first + begin, wave[begin:end]


def _low_pass(wave: Floats, cutoff_hz: float, rate_hz: float) -> Floats:
    if cutoff_hz >= 0.45 * rate_hz:
        return wave
    return signal.sosfiltfilt(signal.butter(4, cutoff_hz, fs=rate_hz, output="sos"), wave)


def _feet(wave: Floats, rate_hz: float) -> Floats:
    """Where each upstroke begins, between samples."""
    slope = np.gradient(_low_pass(wave, FEET_HZ, rate_hz))
    steepest_nearby = ndimage.maximum_filter1d(slope, int(LONGEST_S * rate_hz))
    least = np.maximum(UPSTROKE_SHARE * steepest_nearby, 1e-6 * np.ptp(wave))  # not rounding noise
    upstrokes, _ = signal.find_peaks(slope, height=least, distance=SHORTEST_S * rate_hz)
    feet = []
    for upstroke in upstrokes:
        first = max(upstroke - int(LONGEST_RISE_S * rate_hz), 0)
        excess = slope[first : upstroke + 1] - FOOT_SHARE * slope[upstroke]
        if (flat := np.flatnonzero(excess <= 0)).size:
            last = flat[-1]
            feet.append(first + last + excess[last] / (excess[last] - excess[last + 1]))
    return np.array(feet)


def _clean(cycles: Floats, level: Floats, period_s: Floats) -> NDArray[np.bool_]:
    """Which cycles are one beat, and like the median one. `level` is them without their drift."""
    if len(cycles) < LEAST_ALIKE:
        return np.zeros(len(cycles), bool)
    heights = np.ptp(level, axis=1)
    usual = (np.median(period_s) / period_s)[:, None]  # the median period, in each one's own
    late = np.linspace(0, 1, PULSE_SAMPLES + 1) > usual
    tails = np.where(late, cycles, cycles.max())
    rises = np.where(late, tails - np.minimum.accumulate(tails, axis=1), 0).max(axis=1)

    # Shapes are compared in seconds, because systole keeps its length in an irregular rhythm.
    at = np.minimum(np.arange(PULSE_SAMPLES) * usual, PULSE_SAMPLES - 1).astype(int)
    shapes = _standardised(np.take_along_axis(level, at, axis=1))
    clean = (
        (shapes @ _standardised(np.median(shapes, axis=0)) > LEAST_LIKENESS)
        & (heights < TALLEST * np.median(heights))
        & (np.abs(cycles[:, -1] - cycles[:, 0]) < WORST_DRIFT * heights)
        & (rises < WORST_LATE_RISE * heights)
    )
    return clean & (clean.sum() >= max(LEAST_ALIKE, LEAST_ALIKE_SHARE * len(clean)))


def _standardised(shapes: Floats) -> Floats:
    centred = shapes - shapes.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(centred, axis=-1, keepdims=True)
    return centred / np.where(length > 0, length, 1)
