"""What a channel holds, told from its name, and which one the user means."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files.limits import check_waveform
from seatbeat.files.names import listed, plain, words
from seatbeat.files.options import ReadOptions
from seatbeat.recording.signals import Channel, ChannelKind, Floats, Recording

# Other sensors of the heart's push on the body, which the microphone's methods suit.
_VIBRATIONS = (
    "[bsgfm]cg[xyz]?|(ballisto|seismo|gyro|force|mechano|apex|kineto)cardiogra(m|ph|phy)"
    "|piezo|pvdf|emfi|geophone|vibration"
)
# Tried in order on each word of a name, so that "ECG quality" and "EMG II" are no ECG.
_KINDS: tuple[tuple[ChannelKind, str], ...] = (
    (
        "other",
        "eda|gsr|rsp|resp|respiration|rip|temp|temperature|spo2|sao2|co2|cvp|pap|icp"
        "|acc|accel|gyro|hr|bpm|rate|quality|status|flag|flags|marker|markers|event|events"
        "|peak|peaks|annotation|annotations|ambient|battery|off|sbp|dbp|rr",
    ),
    ("ecg", "(raw)?ecg[a-z]*|ekg|экг|electrocardiogram|elektrokardiogramm|心电图?|心電図"),
    ("other", "eeg|emg|eog"),  # after the ECG, which some amplifiers call "EEG ECG"
    ("mic", "apw|4sr|mic|microphone|sound|audio|" + _VIBRATIONS),
    ("pcg", "pcg|phono|phonocardiogram"),
    ("ppg", "ppg|pleth|plethysmogram|photoplethysmogram|bvp"),
    ("pressure", "abp|art|bp|aobp|ibp|fap|rebap|pressure"),
    ("ecg", r"(ml)?i{1,3}$|dii|av[rlf]|(v|ml|mcl|cm|cc|cs|mv)\dr?|lead|ableitung"),
)


def kind_of(name: str) -> ChannelKind | None:
    """The kind that a channel's name tells, or `None` for a name we do not know."""
    parts = words(name)
    if parts == ["v"]:  # beside another word it is a unit
        return "ecg"
    if any(re.fullmatch(_VIBRATIONS, part) for part in parts):  # "SCG acc z" names its sensor
        parts = [part for part in parts if part not in ("acc", "accel", "gyro")]
    for kind, known in _KINDS:
        # A number may follow, or the model of a Biopac amplifier, as in ECG100C.
        if any(re.fullmatch(rf"(?:{known})(\d*|\d{{3}}[a-z])", part) for part in parts):
            return kind
    return None


def find(names: Sequence[str], wanted: str) -> int:
    """The index of the channel or column that `--channel` names or numbers."""
    for spelling in (str.strip, lambda name: name.strip().casefold(), words):
        matches = [i for i, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(matches) == 1:
            return matches[0]
    if wanted.isdecimal():
        matches = [i for i in range(len(names)) if str(i + 1) == wanted]
    else:  # "A2" for "ECG A2"
        matches = [i for i, name in enumerate(names) if plain(wanted) in words(name)]
    if len(matches) == 1:
        return matches[0]
    raise SeatbeatError(
        f"no one channel is called {wanted!r}; give --channel a name or number: {listed(names)}"
    )


def assign_kinds(
    names: Sequence[str], options: ReadOptions, unnamed: ChannelKind = "ecg"
) -> dict[int, ChannelKind]:
    """The kind of each channel by its index, the one that the user chose first."""
    told = [kind_of(name) for name in names]
    kinds: dict[int, ChannelKind] = {i: kind or "other" for i, kind in enumerate(told)}
    unknown = [i for i, kind in enumerate(told) if kind is None]
    if options.channel is not None:
        chosen = find(names, options.channel)
    elif any(kind != "other" for kind in kinds.values()):
        return kinds
    elif len(unknown) == 1:
        chosen = unknown[0]
    else:
        raise SeatbeatError(
            f"no channel has the name of a heart signal; pick one with --channel: {listed(names)}"
        )
    own = kinds.pop(chosen)
    return {chosen: options.signal or (unnamed if own == "other" else own), **kinds}


def recording_of(
    name: str, channels: Sequence[Channel], options: ReadOptions, unnamed: ChannelKind = "ecg"
) -> Recording:
    """A recording of a file's channels, each given its kind. `--rate` is the first one's rate."""
    kinds = assign_kinds([channel.name for channel in channels], options, unnamed)
    channels = [replace(channels[index], kind=kind) for index, kind in kinds.items()]
    if options.rate_hz is not None:
        stated_hz = next(channel.rate_hz for channel in channels if channel.kind != "other")
        channels = [replace(c, rate_hz=options.rate_hz * (c.rate_hz / stated_hz)) for c in channels]
    for channel in channels:
        check_waveform(channel.length, channel.rate_hz)
    return Recording(name, max(channel.duration_s for channel in channels), tuple(channels))


class Blocks:
    """Serves any span of a channel from whole blocks, keeping the last two that were read.

    Libraries cost much per call and little per sample, and callers read short spans in order.
    """

    def __init__(self, read: Callable[[int, int], Floats], length: int, block: int) -> None:
        self._read, self._length, self._block = read, length, block
        self._kept: dict[int, Floats] = {}

    def __call__(self, start: int, stop: int) -> Floats:
        start, stop = max(start, 0), min(stop, self._length)
        pieces = [
            self._block_at(first)[max(start - first, 0) : stop - first]
            for first in range(start - start % self._block, stop, self._block)
        ]
        return np.concatenate(pieces) if pieces else np.empty(0)

    def _block_at(self, first: int) -> Floats:
        if first not in self._kept:
            self._kept = dict(list(self._kept.items())[-1:])
            self._kept[first] = self._read(first, min(first + self._block, self._length))
        return self._kept[first]
