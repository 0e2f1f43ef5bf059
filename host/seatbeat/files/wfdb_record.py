"""WFDB records, read by the wfdb library once the header is known to match its files."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from seatbeat.errors import SeatbeatError
from seatbeat.files import intervals, limits, sound, wfdb_header
from seatbeat.files.channels import Blocks
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.libraries import damage
from seatbeat.files.options import ReadOptions
from seatbeat.recording.signals import Channel, Floats, Recording

BLOCK_SAMPLES = 1 << 20  # of all signals together, which wfdb decodes to get at one
_BYTES_PER_SAMPLE = {
    "8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4,
    "212": 3 / 2, "310": 4 / 3, "311": 4 / 3,
}  # fmt: skip
GAP_SYMBOL, UNREADABLE = "~", -1  # a change of signal quality, and its subtype for "no signal"
STRIPS_ONLY = "the signal holds only the strips of alerts"  # a comment in our own records
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
_ANNOTATORS = (".atr", ".ecg", ".qrs")
_FLAC_FORMATS = ("508", "516", "524")
_damage = partial(damage, mend="fetch it again")


def read(path: Path, options: ReadOptions) -> Contents:
    if path.suffix != ".hea":
        raise SeatbeatError("this is a WFDB header, which must end in .hea; rename it")
    limits.check_count(path.stat().st_size, limits.MAX_HEADER_BYTES, "bytes of header")
    with _damage("its header"):
        record = wfdb_header.tidied(path)
        header = wfdb.rdheader(record.name)
        limits.check_count(header.n_sig, limits.MAX_CHANNELS, "channels")
        channels = _channels(record, header) if header.n_sig else []
    recording = waveforms(channels) if channels else _beats(path)
    if STRIPS_ONLY in header.comments:
        recording = replace(_beats(path), channels=recording.channels)
    synthetic = any(line.casefold().startswith("synthetic") for line in header.comments)
    started = header.base_datetime or record.started
    notes = ("the beats of its annotations",) if recording.beat_list else ()
    return Contents("WFDB", replace(recording, started=started, synthetic=synthetic), notes)


def _beats(path: Path) -> Recording:
    """The annotated beats of a record that has no signal."""
    file = next(filter(Path.is_file, map(path.with_suffix, _ANNOTATORS)), None)
    if file is None:
        raise SeatbeatError("it has no signal and no .atr file of beats; fetch the whole record")
    limits.check_count(file.stat().st_size, limits.MAX_TABLE_BYTES, "bytes of annotations")
    with _damage(file.name):
        notes = wfdb.rdann(str(file.absolute().with_suffix("")), file.suffix[1:])
        times_s, symbols = notes.sample / notes.fs, np.array(notes.symbol)
        gaps_s = times_s[(symbols == GAP_SYMBOL) & (notes.subtype == UNREADABLE)]
    return intervals.from_marks(times_s[np.isin(symbols, _BEAT_SYMBOLS)], gaps_s)


def _channels(record: wfdb_header.Record, header: Any) -> list[Channel]:
    folder = Path(record.name).parent
    frames = _frames(header, folder)
    layout = header
    if isinstance(header, wfdb.MultiRecord):
        layout = wfdb.rdheader(str(folder / next(n for n in header.seg_name if n != "~")))
    block_frames = max(1, BLOCK_SAMPLES // sum(layout.samps_per_frame))
    # wfdb can read only whole a record of unstated length, or one coded as differences.
    whole = not header.sig_len or "8" in layout.fmt
    if whole:
        limits.check_count(frames, 16 * block_frames, "frames that can only be read whole")
        block_frames = frames
    channels = []
    for index, per_frame in enumerate(layout.samps_per_frame):
        length = frames * per_frame
        piece = partial(_read_piece, record, index, per_frame, whole)
        name, unit = layout.sig_name[index] or "", layout.units[index] or ""
        blocks = Blocks(piece, length, block_frames * per_frame)
        channels.append(Channel(name, "other", header.fs * per_frame, length, unit, blocks))
    return channels


def _read_piece(
    record: wfdb_header.Record, index: int, per_frame: int, whole: bool, start: int, stop: int
) -> Floats:
    with _damage(f"a signal file of {Path(record.name).name}.hea"):
        piece = wfdb.rdrecord(
            record.name,
            sampfrom=start // per_frame,
            sampto=None if whole else stop // per_frame,
            channels=[index],
            smooth_frames=False,
        )
        if piece.e_p_signal is None:  # no segment of this stretch has the signal
            return np.full(stop - start, np.nan)
        return np.asarray(piece.e_p_signal[0], dtype=np.float64)


def _frames(header: Any, folder: Path) -> int:
    """The record's length, after checking that its files hold that much."""
    if isinstance(header, wfdb.MultiRecord):
        for name, length in zip(header.seg_name, header.seg_len, strict=True):
            if name != "~" and length:
                segment = wfdb.rdheader(str(folder / name))
                _check_length(name, _frames_held(segment, folder), length)
        return int(sum(header.seg_len))
    if len(header.file_name or ()) != header.n_sig:
        raise SeatbeatError(f"its header does not list {header.n_sig} signals; fetch it again")
    held = _frames_held(header, folder)
    _check_length("its signal file", held, header.sig_len or 0)
    return int(header.sig_len or held)


def _check_length(what: str, held: int, promised: int) -> None:
    if held < promised:
        raise SeatbeatError(
            f"{what} is truncated: the header promises {promised:,} samples a signal and it "
            f"holds {held:,}; fetch it again"
        )


def _frames_held(header: Any, folder: Path) -> int:
    held = []
    for name in dict.fromkeys(header.file_name):
        signals = [i for i, other in enumerate(header.file_name) if other == name]
        coding, offset = header.fmt[signals[0]], header.byte_offset[signals[0]] or 0
        per_frame = [header.samps_per_frame[i] for i in signals]
        file = folder / name
        if not file.is_file():
            raise SeatbeatError(f"its signal file {name} is missing; put it beside the header")
        if coding in _FLAC_FORMATS:
            held.append((sound.length_of(file) - offset) // per_frame[0])
        elif coding in _BYTES_PER_SAMPLE:
            samples = int((file.stat().st_size - offset) / _BYTES_PER_SAMPLE[coding])
            held.append(samples // sum(per_frame))
        else:
            raise SeatbeatError(f"WFDB signal format {coding} is unknown; convert it to format 16")
    return max(0, min(held))
