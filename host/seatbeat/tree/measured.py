"""HD and AI of each beat of a measured pressure or PPG waveform, and its typical beat."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.channels import kind_of
from seatbeat.kernels.tree import HARMONICS, PULSE_SAMPLES, Complexes, pulse_indices
from seatbeat.recording.signals import Channel, Floats, Recording
from seatbeat.tree.cycles import PA_PER_MMHG, samples
from seatbeat.tree.model import NO_SHOULDER
from seatbeat.tree.pulses import Pulses, find_pulses
from shared_dsp.ppg.shape import harmonic_distortion

SHOULDER_HZ = 12.0  # a second derivative needs smoothing: a Gaussian with its SD here
NOTCH_S = (0.27, 0.47)  # where the dicrotic notch is sought, times the root of the period in s
USUAL_PERIOD = 0.1  # how far from the median a period may be for its beat to be averaged
PA_PER_UNIT = {
    "": PA_PER_MMHG, "mmhg": PA_PER_MMHG, "torr": PA_PER_MMHG,
    "pa": 1.0, "hpa": 100.0, "mbar": 100.0, "kpa": 1000.0, "cmh2o": 98.0665,
}  # fmt: skip

ARTEFACT = "the beat is unlike its neighbours"


class Beats(NamedTuple):
    """Beats from foot to foot. A distorted one has NaN for both indices."""

    start_s: Floats
    period_s: Floats
    hd: Floats
    ai_percent: Floats

    def reasons(self) -> list[str | None]:
        """For each beat, why its AI is missing."""
        return [
            ARTEFACT if np.isnan(hd) else NO_SHOULDER if np.isnan(ai) else None
            for hd, ai in zip(self.hd, self.ai_percent, strict=True)
        ]


class TypicalBeat(NamedTuple):
    """The mean of a minute's clean beats of usual length, in the channel's unit."""

    amplitudes: Complexes
    period_s: float
    start_s: float  # of the first of them
    beats: int


class Shape(NamedTuple):
    hd: Floats
    ai_percent: Floats
    shoulder_s: Floats


def pulse_channel(recording: Recording, options: ReadOptions) -> Channel:
    """The pressure channel, or else the PPG. One that the user chose is the first."""
    chosen = options.channel is not None
    candidates = replace(recording, channels=recording.channels[:1]) if chosen else recording
    channel = candidates.channel("pressure", "ppg")
    if channel is not None and (options.signal or kind_of(channel.name) != "ecg"):
        return channel
    if recording.stored_records or not recording.channels:
        raise SeatbeatError(
            f"{recording.name} holds no pressure or PPG waveform; give a file that does "
            "(a board's PPG gives its HD in `seatbeat analyze --report`)"
        )
    raise SeatbeatError(
        f"{recording.name}: {candidates.channels[0].name} is neither a pressure nor a PPG; "
        "pick a channel with --channel, and say what it holds with --signal"
    )


def measure(channel: Channel) -> Beats:
    """The indices of every beat."""
    blocks = [_beats(pulses) for pulses in find_pulses(channel)]
    if not any(np.isfinite(block.hd).any() for block in blocks):
        raise SeatbeatError(f"{channel.name} has no clean pulse; check the channel and its rate")
    return Beats(*map(np.concatenate, zip(*blocks, strict=True)))


def typical_beat(channel: Channel, start_s: float = 0.0) -> TypicalBeat:
    """That of the first minute from `start_s` on that has clean beats."""
    for starts, periods, amplitudes, clean in find_pulses(channel, start_s):
        if clean.any():
            median_s = np.quantile(periods[clean], 0.5, method="lower")
            usual = clean & (np.abs(periods / median_s - 1) < USUAL_PERIOD)
            mean, period_s = amplitudes[usual].mean(axis=0), float(periods[usual].mean())
            return TypicalBeat(mean, period_s, float(starts[usual][0]), int(usual.sum()))
    raise SeatbeatError(
        f"{channel.name} has no clean pulse from {start_s:g} s to its end at "
        f"{channel.duration_s:.0f} s; check the channel, its rate and --start"
    )


def typical_pressure(channel: Channel, start_s: float = 0.0) -> TypicalBeat:
    """The typical beat in mmHg."""
    if channel.kind != "pressure":
        raise SeatbeatError(
            f"{channel.name} is a PPG, which has no scale in mmHg; "
            "fit a pressure channel, or give --cuff and --transit"
        )
    pa = PA_PER_UNIT.get(channel.unit.lower().replace(" ", ""))
    if pa is None:
        raise SeatbeatError(f"{channel.name} is in {channel.unit}; convert it to mmHg or kPa")
    beat = typical_beat(channel, start_s)
    return beat._replace(amplitudes=beat.amplitudes * (pa / PA_PER_MMHG))


def shape(amplitudes: Complexes, period_s: Floats) -> Shape:
    """The indices of beats that start at their foot."""
    frequency_hz = np.arange(HARMONICS + 1) / period_s[:, None]
    smooth = amplitudes * np.exp(-0.5 * (frequency_hz / SHOULDER_HZ) ** 2)
    found = pulse_indices(smooth, _systole(smooth, period_s))
    hd = np.array([harmonic_distortion(cycle) for cycle in samples(amplitudes)])
    return Shape(hd, 100 * found.ai, found.shoulder * period_s)


def _beats(pulses: Pulses) -> Beats:
    hd, ai_percent, _ = np.where(pulses.clean, shape(pulses.amplitudes, pulses.period_s), np.nan)
    return Beats(pulses.start_s, pulses.period_s, hd, ai_percent)


def _systole(amplitudes: Complexes, period_s: Floats) -> Floats:
    """The last instant before the fall into the notch eases, which would pass for a shoulder."""
    bend = samples(-amplitudes * np.arange(HARMONICS + 1) ** 2)
    at = np.arange(PULSE_SAMPLES)
    earliest, latest = (PULSE_SAMPLES * limit_s / np.sqrt(period_s)[:, None] for limit_s in NOTCH_S)
    earliest = np.maximum(earliest, samples(amplitudes).argmax(axis=1)[:, None])
    sharpest = (bend > np.roll(bend, 1, axis=1)) & (bend >= np.roll(bend, -1, axis=1))
    notch = np.where(sharpest & (at >= earliest) & (at <= latest), bend, -np.inf).argmax(axis=1)
    return np.where((at <= notch[:, None]) & (bend < 0), at, 0).max(axis=1) / PULSE_SAMPLES
