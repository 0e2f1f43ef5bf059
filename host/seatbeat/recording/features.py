"""A recording's feature records: the stored ones, or those that shared_dsp makes from a file."""

import math
from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files.outline import upright
from seatbeat.progress import Progress
from seatbeat.recording.holes import bridged
from seatbeat.recording.signals import BeatList, Channel, Floats, Record, Recording, Source
from shared_dsp.clock import US_PER_S, Clock
from shared_dsp.intervals import IntervalPipeline, rejudged
from shared_dsp.pipeline import ECG, MIC, PPG, Pipeline
from shared_dsp.ppg.pipeline import PulsePipeline
from shared_dsp.records import MISSING_SAMPLES, Beat, Gap

BLOCK_SAMPLES = 1 << 17  # of the fastest channel; bounds memory, and changes no result
BLOCK_BEATS = 4096
MAX_RATE_HZ = 48_000
MIN_RATE_HZ = {ECG: 100, MIC: 200, PPG: 25}
ALL_KINDS = ("ecg", "mic", "ppg")


def extract(recording: Recording, kinds: Collection[str] = ALL_KINDS) -> Iterator[list[Record]]:
    """Batches of records in stream order. `kinds` limits the waveforms of a file that are used."""
    if recording.stored_records:
        batches = rejudged(recording.stored_records())
    elif recording.beat_list:
        batches = _from_beat_list(recording.beat_list)
    else:
        batches = _from_waveforms(recording, kinds)
    with Progress(recording.name, recording.duration_s, "s") as progress:
        for records in batches:
            yield records
            if records:
                progress.update(records[-1][0] / US_PER_S)


def find_beats(recording: Recording, source: Source | None = None) -> list[Beat]:
    """Every beat. Without a `source`, the microphone stands in wherever the ECG fails."""
    kinds = ("ecg", "mic") if recording.channel("ecg", "mic", "pcg") else ALL_KINDS
    batches = extract(recording, (source,) if source else kinds)
    return [record for records in batches for record in records if isinstance(record, Beat)]


def _from_waveforms(recording: Recording, kinds: Collection[str]) -> Iterator[list[Record]]:
    """Run the board's pipeline over the waveforms of the given kinds."""
    offered = {
        ECG: recording.channel("ecg") if "ecg" in kinds else None,
        MIC: recording.channel("mic", "pcg") if "mic" in kinds else None,
        PPG: recording.channel("ppg") if "ppg" in kinds else None,
    }
    channels = {slot: channel for slot, channel in offered.items() if channel}
    better = [kind for kind in ("ecg", "mic") if kind in kinds]
    if channels.keys() == {PPG} and len(better) != 1:  # unless the user asked for one of those
        channels[PPG] = upright(channels[PPG])
    elif ECG not in channels and MIC not in channels:
        wanted = " or ".join(better or kinds)
        names = ", ".join(channel.name for channel in recording.channels) or "no waveform"
        raise SeatbeatError(
            f"{recording.name} has no {wanted} channel (it has {names}); "
            "name one with --channel, or choose another --source"
        )
    usable = {s: c for s, c in channels.items() if MIN_RATE_HZ[s] <= c.rate_hz <= MAX_RATE_HZ}
    if (main := min(channels)) not in usable:  # a further channel is just left out
        raise SeatbeatError(
            f"{recording.name}: {channels[main].name} is sampled at {channels[main].rate_hz:g} Hz, "
            f"outside {MIN_RATE_HZ[main]}-{MAX_RATE_HZ} Hz; if that is wrong, give --rate"
        )
    return _run({slot: bridged(channel) for slot, channel in usable.items()})


def _run(channels: dict[int, Channel]) -> Iterator[list[Record]]:
    clocks = {slot: Clock(channel.rate_hz) for slot, channel in channels.items()}
    pipeline: Pipeline | PulsePipeline
    if beat_slots := channels.keys() - {PPG}:
        pipeline = Pipeline(clocks.get(ECG), clocks.get(MIC), clocks.get(PPG))
    else:
        pipeline, beat_slots = PulsePipeline(clocks[PPG]), {PPG}
    block_s = BLOCK_SAMPLES / max(channel.rate_hz for channel in channels.values())
    duration_s = max(channel.duration_s for channel in channels.values())
    for block in range(math.ceil(duration_s / block_s)):
        gaps: list[Record] = []
        for slot, channel in channels.items():
            start, stop = (
                round(min(edge * block_s, duration_s) * channel.rate_hz)
                for edge in (block, block + 1)
            )
            missing = _feed(pipeline, slot, _read(channel, start, stop))
            if beat_slots == {slot}:  # with two sources, the other may bridge a hole in one
                gaps += [_gap(clocks[slot], start + first, count) for first, count in missing]
        yield gaps + pipeline.drain()
    yield pipeline.finish()


def _read(channel: Channel, start: int, stop: int) -> Floats:
    """Samples [start, stop), missing ones past the end of a channel shorter than the others."""
    if stop <= channel.length:
        return np.asarray(channel.read(start, stop), float)
    samples = np.full(stop - start, np.nan)
    if start < channel.length:
        samples[: channel.length - start] = channel.read(start, channel.length)
    return samples


def _feed(pipeline: Pipeline | PulsePipeline, slot: int, samples: Floats) -> list[tuple[int, int]]:
    """Feed the finite samples and skip the rest; return each missing run's start and length."""
    finite = np.isfinite(samples)
    edges = [0, *(np.flatnonzero(finite[1:] != finite[:-1]) + 1).tolist(), len(samples)]
    missing = []
    for start, stop in pairwise(edges if len(samples) else []):
        if finite[start]:
            pipeline.feed(slot, samples[start:stop])
        else:
            pipeline.skip(slot, stop - start)
            missing.append((start, stop - start))
    return missing


def _gap(clock: Clock, first: int, count: int) -> Gap:
    start_us = clock.time_us(first)
    return Gap(start_us, round((clock.time_us(first + count) - start_us) / 1000), MISSING_SAMPLES)


def _from_beat_list(beats: BeatList) -> Iterator[list[Record]]:
    pipeline = IntervalPipeline()
    for start in range(0, len(beats.time_us), BLOCK_BEATS):
        block = slice(start, start + BLOCK_BEATS)
        yield pipeline.extend(beats.time_us[block].tolist(), beats.after_gap[block].tolist())
    yield pipeline.finish()
