"""A WFDB record with beat annotations.

wfdb writes the annotations. It would need every sample in memory at once, and cannot describe a
record without a signal, so the signal file and the header are written here.
"""

import re
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from shutil import copyfile

import numpy as np
import wfdb

from seatbeat.errors import SeatbeatError
from seatbeat.export import signals
from seatbeat.files.wfdb_record import GAP_SYMBOL, STRIPS_ONLY, UNREADABLE
from seatbeat.home import replacing
from seatbeat.recording.signals import Channel, Recording
from shared_dsp.clock import US_PER_S
from shared_dsp.records import PREMATURE, Beat

FORMAT_BITS = 24  # holds all that the board's converter gives
MISSING = -(1 << FORMAT_BITS - 1)
FULL_SCALE = -MISSING - 2
MAX_BASELINE = 1 << 30
ANNOTATION_HZ = 1000  # of a record without a waveform
CREDIT = "written by seatbeat"


def write(
    path: Path, recording: Recording, beats: Sequence[Beat], strips_at_most: bool
) -> list[Path]:
    _check_target(path)
    channels = [signals.in_usual_unit(channel) for channel in recording.channels]
    rate_hz = max((channel.rate_hz for channel in channels), default=ANNOTATION_HZ)
    path = path.with_suffix(".hea")
    signal_file, annotation_file = path.with_suffix(".dat"), path.with_suffix(".atr")
    # No file replaces an older one until all are written, and the header does so last.
    with ExitStack() as stack:
        header = stack.enter_context(replacing(path))
        frame_hz, frames, lines = rate_hz, round(recording.duration_s * rate_hz), list[str]()
        if channels:
            per_frame = signals.samples_per_frame(channels)
            frame_hz = channels[0].rate_hz / per_frame[0]
            frames = signals.frame_count(channels, per_frame)
            scratch = stack.enter_context(replacing(signal_file))
            lines = _write_signals(scratch, channels, per_frame, frames)
        if beats:
            _write_annotations(stack.enter_context(replacing(annotation_file)), beats, rate_hz)
        started = signals.local_start(recording)
        start = f" {started:%H:%M:%S.%f %d/%m/%Y}" if started else ""
        lines = [
            f"{path.stem} {len(channels)} {frame_hz:.12g} {frames}{start}",
            *(f"{signal_file.name} {line}" for line in lines),
            *["# synthetic"] * recording.synthetic,
            *[f"# {STRIPS_ONLY}"] * (strips_at_most and bool(channels and beats)),
            f"# {CREDIT}",
        ]
        header.write_text("\n".join(lines) + "\n", "ascii")
    written = {path: True, signal_file: bool(channels), annotation_file: bool(beats)}
    for file in written:
        if not written[file]:
            file.unlink(missing_ok=True)  # an earlier export's
    return [file for file in written if written[file]]


def _check_target(path: Path) -> None:
    """A record is several files, and another's annotations must not be lost to a like name."""
    if not re.fullmatch(r"[-\w]+", path.stem, re.ASCII):
        raise SeatbeatError(
            f"WFDB cannot name a record {path.stem!r}; use letters, digits, - and _ alone"
        )
    header = path.with_suffix(".hea")
    if header.is_file() and CREDIT.encode() in header.read_bytes():
        return
    for file in (header, path.with_suffix(".dat"), path.with_suffix(".atr")):
        if file.exists():
            raise SeatbeatError(f"{file} exists and is no export of ours; choose another name")


def _write_signals(
    file: Path, channels: Sequence[Channel], per_frame: Sequence[int], count: int
) -> list[str]:
    """Write the samples, and return each signal's line of the header, less the file's name."""
    gains, baselines = zip(*(_scale(signals.survey(channel)) for channel in channels), strict=True)
    firsts: list[int] = []
    sums = np.zeros(len(channels), dtype=np.int64)
    with file.open("wb") as out:
        for block in signals.frames(channels, per_frame, count):
            digital = [
                np.where(np.isfinite(values), np.round(values * gain) + baseline, MISSING)
                for values, gain, baseline in zip(block, gains, baselines, strict=True)
            ]
            firsts = firsts or [int(values[0, 0]) for values in digital]
            sums += [int(values.sum()) for values in digital]
            octets = np.hstack(digital).astype("<i4").view(np.uint8).reshape(-1, 4)
            out.write(octets[:, : FORMAT_BITS // 8].tobytes())
    lines = []
    for i, label in enumerate(signals.labels(channels, 40)):
        coding = f"{FORMAT_BITS}x{per_frame[i]}".removesuffix("x1")
        unit = re.sub(r"[^\w%/^-]", "", signals.as_ascii(channels[i].unit)) or "NU"
        scale = f"{np.format_float_positional(gains[i], trim='-')}({baselines[i]})/{unit}"
        checksum = sums[i].astype(np.int16)
        lines.append(f"{coding} {scale} {FORMAT_BITS} 0 {firsts[i]} {checksum} 0 {label}")
    return lines


def _scale(found: signals.Survey) -> tuple[float, int]:
    """A round gain that makes the most of the bits, and the digital value of zero."""
    middle = (found.low + found.high) / 2
    most = min(FULL_SCALE / (found.high - middle), MAX_BASELINE / max(abs(middle), 1e-30))
    gain = float(10.0 ** np.floor(np.log10(most)))
    return gain, -round(middle * gain)


def _write_annotations(file: Path, beats: Sequence[Beat], rate_hz: float) -> None:
    """We tell premature beats but not where they arose, which in WFDB is `Q`, unclassified."""
    notes = [
        (beat.time_us, *(("Q", "premature") if beat.flags & PREMATURE else ("N", "")))
        for beat in beats
    ]
    notes += [(start_us, GAP_SYMBOL, "gap") for start_us, _ in signals.gaps_us(beats)]
    times_us, symbols, texts = zip(*sorted(notes), strict=True)
    with tempfile.TemporaryDirectory() as folder:  # wfdb picks the file's name itself
        wfdb.wrann(
            "beats",
            "atr",
            np.round(np.maximum(times_us, 0) * (rate_hz / US_PER_S)).astype(np.int64),
            symbol=list(symbols),
            subtype=np.array([UNREADABLE if symbol == GAP_SYMBOL else 0 for symbol in symbols]),
            aux_note=list(texts),
            fs=rate_hz,
            write_dir=folder,
        )
        copyfile(Path(folder, "beats.atr"), file)
