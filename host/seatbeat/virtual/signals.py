"""A recording's channels as the chips would see them: in their units, at their own instants."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seatbeat.recording.signals import Channel, Floats, Recording
from seatbeat_firmware.virtual.ads1292 import CHUNK_FRAMES, LEADS_OFF_V
from seatbeat_firmware.virtual.max30102 import CHUNK_PULSES

ECG_SPAN_V = 1.5e-3
MIC_SPAN_V = 20e-3
PPG_SPAN_COUNTS = 2000.0
PPG_LEVEL_COUNTS = 130_000.0

_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "μv": 1e-6}
_BELIEVABLE_RATIO = 20  # a file in volts is left as it is within so many times the usual span
_BATCH_CHUNKS = 20
_PROBES, _PROBE_S = 24, 5.0


class Chunk(NamedTuple):
    """About a second of a chip's input."""

    period_ns: int
    length: int
    float32s: bytes


class Source:
    """One channel, about its median, with `span` from trough to peak unless it is in volts."""

    def __init__(self, channel: Channel, span: float, electrical: bool = True) -> None:
        self._channel = channel
        self._offset, own_span = _level_and_span(channel)
        self._scale = span / own_span if own_span else 1.0
        volts = _VOLTS.get(channel.unit.lower()) if electrical else None
        if volts and 1 / _BELIEVABLE_RATIO < volts / self._scale < _BELIEVABLE_RATIO:
            self._scale = volts

    def at(self, times_s: Floats, period_s: float) -> Floats:
        """The signal at rising times, undelayed; NaN where it is missing. Its ends are held."""
        channel = self._channel
        # A Gaussian of half a period falls off as the ADS1292's own filter does.
        sigma = channel.rate_hz * period_s / 2
        reach = int(4 * sigma) if sigma > 0.75 else 0
        places = np.clip(times_s * channel.rate_hz, 0, channel.length - 1)
        first, last = int(places[0]) - reach - 1, int(places[-1]) + reach + 2
        start, stop = max(first, 0), min(last + 1, channel.length)
        samples = np.pad(channel.read(start, stop), (start - first, last + 1 - stop), "edge")
        places -= first
        known = np.isfinite(samples)
        if not known.any():
            return np.full(len(places), np.nan)
        if not known.all():
            samples = np.interp(np.arange(len(samples)), np.flatnonzero(known), samples[known])
        samples = (samples - self._offset) * self._scale
        if reach:
            kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
            samples = np.convolve(samples, kernel / kernel.sum(), "same")
        values = np.clip(_cubic(samples, places), -1e9, 1e9)  # far past any rail, within a float32
        return np.where(known[np.rint(places).astype(int)], values, np.nan)


def ads1292_chunks(recording: Recording, ppm: float, ppm_per_h: float) -> Iterator[Chunk]:
    """Microphone, then ECG, in volts, for ever. Where the ECG is missing the leads are off."""
    ecg_channel, mic_channel = recording.channel("ecg"), recording.channel("mic", "pcg")
    ecg = ecg_channel and Source(ecg_channel, ECG_SPAN_V)
    mic = mic_channel and Source(mic_channel, MIC_SPAN_V)
    for periods_ns, times_s in _instants(CHUNK_FRAMES, ppm, ppm_per_h):
        volts = np.empty((_BATCH_CHUNKS, 2, CHUNK_FRAMES), np.float32)
        shape, period_s = (_BATCH_CHUNKS, CHUNK_FRAMES), 1 / CHUNK_FRAMES
        volts[:, 0] = np.nan_to_num(mic.at(times_s, period_s)).reshape(shape) if mic else 0
        volts[:, 1] = ecg.at(times_s, period_s).reshape(shape) if ecg else np.nan
        volts[np.isnan(volts)] = LEADS_OFF_V
        for period_ns, chunk in zip(periods_ns, volts, strict=True):
            yield Chunk(period_ns, CHUNK_FRAMES, chunk.tobytes())


def max30102_chunks(channel: Channel, ppm: float, ppm_per_h: float) -> Iterator[Chunk]:
    """The light that comes back, in counts, for ever. It dips with each pulse."""
    ppg = Source(channel, PPG_SPAN_COUNTS, electrical=False)
    for periods_ns, times_s in _instants(CHUNK_PULSES, ppm, ppm_per_h):
        light = PPG_LEVEL_COUNTS - ppg.at(times_s, 1 / CHUNK_PULSES)
        counts = np.nan_to_num(light).astype(np.float32).reshape(_BATCH_CHUNKS, CHUNK_PULSES)
        for period_ns, chunk in zip(periods_ns, counts, strict=True):
            yield Chunk(period_ns, CHUNK_PULSES, chunk.tobytes())


def _instants(rate_hz: int, ppm: float, ppm_per_h: float) -> Iterator[tuple[list[int], Floats]]:
    """Batches of chunks of `rate_hz` samples: each chunk's period, and every sample's time."""
    start_ns = 0
    while True:
        periods_ns, times_ns = [], []
        for _ in range(_BATCH_CHUNKS):
            fast = (ppm + ppm_per_h * start_ns / 3600e9) * 1e-6
            periods_ns.append(round(1e9 / rate_hz / (1 + fast)))
            times_ns.append(start_ns + periods_ns[-1] * np.arange(rate_hz))
            start_ns += periods_ns[-1] * rate_hz
        yield periods_ns, np.concatenate(times_ns).astype(np.float64) / 1e9


def _level_and_span(channel: Channel) -> tuple[float, float]:
    """Medians over a few seconds here and there, so that neither artefacts nor length matter."""
    size = min(channel.length, max(1, round(_PROBE_S * channel.rate_hz)))
    levels, spans = [], []
    for start in np.unique(np.linspace(0, channel.length - size, _PROBES).astype(int)):
        samples = channel.read(int(start), int(start) + size)
        samples = samples[np.isfinite(samples)]
        if len(samples) and np.ptp(samples):
            levels.append(np.median(samples))
            spans.append(np.ptp(samples))
    return (float(np.median(levels)), float(np.median(spans))) if spans else (0.0, 0.0)


def _cubic(samples: Floats, places: Floats) -> Floats:
    """Catmull-Rom interpolation, which passes through the samples and delays nothing."""
    index = places.astype(int)
    t = places - index
    a, b, c, d = (samples[index + shift] for shift in (-1, 0, 1, 2))
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
