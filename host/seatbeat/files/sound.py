"""WAV and FLAC files. They name no channel, so the first is a sound unless the user says."""

import struct
from dataclasses import replace
from functools import partial
from pathlib import Path

import soundfile

from seatbeat.errors import SeatbeatError
from seatbeat.files.contents import Contents, waveforms
from seatbeat.files.options import ReadOptions
from seatbeat.files.text import first_bytes
from seatbeat.recording.signals import Channel, Floats

_UNSTATED_SIZES = (0, 0x7FFFFFFF, 0xFFFFFFFF)  # as left by a recorder that writes to a pipe


def read(path: Path, options: ReadOptions) -> Contents:
    _check_size(path)
    length = length_of(path)
    with soundfile.SoundFile(path) as sound:
        count, rate_hz, comment = sound.channels, sound.samplerate, sound.comment
    if options.channel is None and count > 1 and not _all_alike(path, length):
        raise SeatbeatError(f"it has {count} channels; pick one with --channel 1 to {count}")
    channels = [
        Channel(f"channel {index + 1}", "other", rate_hz, length, "", partial(_read, path, index))
        for index in range(1 if options.channel is None else count)
    ]
    recording = replace(waveforms(channels), synthetic=comment.casefold().startswith("synthetic"))
    return Contents("a sound file", recording, presumed="mic")


def length_of(path: Path) -> int:
    """The length that a sound file states, once its last sample is seen to be there."""
    try:
        with soundfile.SoundFile(path) as sound:
            if sound.frames:
                sound.seek(-1, soundfile.SEEK_END)
                sound.read(1)
            return int(sound.frames)
    except soundfile.SoundFileError as error:
        raise _damaged(path) from error


def _check_size(path: Path) -> None:
    """libsndfile reads what there is of a short WAV file, and says nothing."""
    start = first_bytes(path)
    at = start.find(b"data", 12)
    if start.startswith(b"RIFF") and 0 < at <= len(start) - 8:
        (promised,) = struct.unpack_from("<I", start, at + 4)
        held = path.stat().st_size - at - 8
        if held < promised and promised not in _UNSTATED_SIZES:
            raise SeatbeatError(
                f"it is truncated: its header promises {promised:,} bytes of sound and it holds "
                f"{held:,}; copy it again"
            )


def _all_alike(path: Path, length: int) -> bool:
    """Whether this is one microphone saved as stereo."""
    frames = soundfile.read(path, frames=4096, start=length // 2)[0]
    return bool((frames == frames[:, :1]).all())


def _read(path: Path, index: int, start: int, stop: int) -> Floats:
    try:
        return soundfile.read(path, start=start, stop=stop, always_2d=True)[0][:, index]
    except soundfile.SoundFileError as error:
        raise _damaged(path) from error


def _damaged(path: Path) -> SeatbeatError:
    return SeatbeatError(f"the sound in {path.name} is damaged or truncated; copy it again")
