"""CSV tables of beats, samples and windows, and RR text for Kubios."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.export import signals
from seatbeat.home import replacing
from seatbeat.progress import Progress
from seatbeat.recording.signals import Channel, Floats, Recording
from shared_dsp.clock import US_PER_S
from shared_dsp.records import AFTER_GAP, PREMATURE, SOURCE_NAMES, Beat

if TYPE_CHECKING:
    from seatbeat.analysis.result import Analysis

BEAT_COLUMNS = ("time_s", "rr_ms", "after_gap", "premature", "source", "quality", "synthetic")
BLOCK_ROWS = 1 << 15
_PRESSURES = ("sbp", "dbp", "map")
_PRESSURE_PARTS = ("mmhg", "low", "high", "model")


def write_beats(path: Path, recording: Recording, beats: Sequence[Beat]) -> None:
    rows = (
        (
            beat.time_us / US_PER_S,
            rr_ms,
            rr_ms is None,
            bool(beat.flags & PREMATURE),
            SOURCE_NAMES[beat.source],
            beat.quality,
            recording.synthetic,
        )
        for beat, rr_ms in _with_intervals(beats)
    )
    write_csv(path, BEAT_COLUMNS, rows)


def write_intervals(path: Path, recording: Recording, beats: Sequence[Beat]) -> None:
    """One interval in ms a line. Across gaps, both in s: its last beat's time, then its length."""
    rows = [(beat.time_us / US_PER_S, ms) for beat, ms in _with_intervals(beats) if ms is not None]
    if not rows:
        raise SeatbeatError(f"{recording.name} has no RR intervals; export it in another format")
    timed = bool(signals.gaps_us(beats))
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        if recording.synthetic:
            file.write("# synthetic\n")
        for time_s, rr_ms in rows:
            file.write(f"{time_s:.6f}\t{rr_ms / 1000:.6f}\n" if timed else f"{rr_ms:.3f}\n")


def _with_intervals(beats: Sequence[Beat]) -> Iterator[tuple[Beat, float | None]]:
    for index, beat in enumerate(beats):
        linked = index and not beat.flags & AFTER_GAP
        yield beat, (beat.time_us - beats[index - 1].time_us) / 1000 if linked else None


def write_windows(path: Path, analysis: "Analysis") -> None:
    """The windows with the keys of `analyze --json`, a pressure taking four columns."""
    rows = []
    for window in analysis.windows:
        row = window.as_dict()
        for target in _PRESSURES:
            pressure = row.pop(target) or {}
            row |= {f"{target}_{part}": pressure.get(part) for part in _PRESSURE_PARTS}
        rows.append(row | {"synthetic": analysis.synthetic})
    if not rows:
        raise SeatbeatError(f"{analysis.recording} has no window; export its beats instead")
    write_csv(path, list(rows[0]), (row.values() for row in rows))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """A table in which a missing value is empty, a flag is 0 or 1, and text is never a formula."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_samples(path: Path, recording: Recording) -> None:
    """A row for each sample of the fastest channel, the slower ones interpolated."""
    if not recording.channels:
        raise SeatbeatError(
            f"{recording.name} holds no waveform; export its beats, or record with --raw"
        )
    channels = [signals.in_usual_unit(channel) for channel in recording.channels]
    rate_hz = max(channel.rate_hz for channel in channels)
    count = round(max(channel.duration_s for channel in channels) * rate_hz)
    names = [
        f"{label} ({channel.unit})" if channel.unit else label
        for label, channel in zip(signals.labels(channels, 80), channels, strict=True)
    ]
    mark = ["synthetic"] * recording.synthetic
    row = ",".join(["%.7f", *["%.8g"] * len(channels), *["1"] * len(mark)]) + "\n"
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
        Progress("Writing", count / rate_hz, "s") as progress,
    ):
        csv.writer(file, lineterminator="\n").writerow(map(_cell, ["time_s", *names, *mark]))
        for start in range(0, count, BLOCK_ROWS):
            progress.update(start / rate_hz)
            rows = np.arange(start, min(start + BLOCK_ROWS, count), dtype=np.float64)
            values = [_at(channel, rows * (channel.rate_hz / rate_hz)) for channel in channels]
            block = np.column_stack([rows / rate_hz, *values])
            file.write((row * len(block) % tuple(block.ravel().tolist())).replace("nan", ""))


def _at(channel: Channel, positions: Floats) -> Floats:
    """The channel at positions that may lie between its samples."""
    start, stop = int(positions[0]), int(positions[-1]) + 2
    stop = max(min(stop, channel.length), int(positions[-1]) + 1)
    return np.interp(positions, np.arange(start, stop), signals.padded(channel, start, stop))
