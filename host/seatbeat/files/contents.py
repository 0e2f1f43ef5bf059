"""From what a reader found to a recording: what each channel holds, and the line that says so."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from seatbeat.files.channels import kind_of
from seatbeat.files.names import find, listed, shown
from seatbeat.files.options import ReadOptions, Signal
from seatbeat.files.outline import outline_of
from seatbeat.files.unpacking import Unpacked
from seatbeat.recording.signals import Channel, Floats, Recording

_SIGNAL_WORDS = {
    "ecg": "an ECG",
    "mic": "a microphone",
    "pcg": "a heart sound",
    "ppg": "a pulse wave",
    "pressure": "a pressure",
}


@dataclass(frozen=True)
class Contents:
    """What a reader found. Its channels have names, but no kinds yet."""

    form: str  # the format or layout, to follow "read as"
    recording: Recording
    notes: tuple[str, ...] = ()  # what was decided on the way
    presumed: Signal | None = None  # what a channel of this format holds, if no name tells
    columns: bool = False  # a table's: the first is the chosen one, and anyone may have named it


def waveforms(channels: Sequence[Channel]) -> Recording:
    """A recording of these channels, for `Contents`."""
    return Recording("", 0.0, tuple(channels))


def recording_of(contents: Contents, source: Unpacked, expected: Signal | None) -> Recording:
    recording, notes = contents.recording, list(contents.notes)
    if recording.channels:
        channels, reason = _with_kinds(contents, source.options, expected)
        channels = _at_rate(channels, source.options.rate_hz)
        if source.scratch:
            channels = [replace(c, read=partial(_read, c.read, source)) for c in channels]
        duration_s = recording.duration_s or max(channel.duration_s for channel in channels)
        recording = replace(recording, duration_s=duration_s, channels=tuple(channels))
        notes.insert(0, _channel_words(channels, reason))
    read_as = f"{contents.form}{source.within}: {'; '.join(notes)}"
    return replace(recording, name=source.name, read_as=read_as)


def _with_kinds(
    contents: Contents, options: ReadOptions, expected: Signal | None
) -> tuple[list[Channel], str]:
    """The channels with the chosen one first, and why that has its kind, if not by its name."""
    channels = [replace(c, kind=kind_of(c.name) or "other") for c in contents.recording.channels]
    index = _chosen(channels, contents.columns, options)
    if index is None:
        if contents.columns and not (options.signal or expected):
            _check_outline(channels[0])
        return channels, ""
    chosen = channels.pop(index)
    kind, reason = options.signal or expected or chosen.kind, ""
    if kind == "other" and contents.presumed:
        kind = contents.presumed
    elif kind == "other" and outline_of(chosen).like_pulse:
        kind, reason = "ppg", " (by its shape; if not, give --signal)"
    elif kind == "other":
        kind, reason = "ecg", " (presumed; if not, give --signal)"
    return [replace(chosen, kind=kind), *channels], reason


def _chosen(channels: list[Channel], columns: bool, options: ReadOptions) -> int | None:
    """The channel whose kind is not left to its name, if there is one."""
    names = [channel.name for channel in channels]
    if options.channel is not None:
        return 0 if columns else find(names, options.channel, "--channel", "channel")
    known = [index for index, channel in enumerate(channels) if channel.kind != "other"]
    if columns and 0 not in known:
        return 0
    if known and options.signal in (None, *(channel.kind for channel in channels)):
        return None
    candidates = [index for index, name in enumerate(names) if kind_of(name) is None] or known
    if options.signal and len(names) == 1:
        return 0
    if len(candidates) != 1:
        wanted = _SIGNAL_WORDS[options.signal] if options.signal else "a heart signal"
        raise SeatbeatError(
            f"no channel has the name of {wanted}; pick one with --channel: {listed(names)}"
        )
    return candidates[0]


def _check_outline(channel: Channel) -> None:
    if channel.kind not in ("ecg", "ppg"):
        return
    outline = outline_of(channel)
    if outline.surely_pulse if channel.kind == "ecg" else outline.surely_ecg:
        other = _SIGNAL_WORDS["ppg" if channel.kind == "ecg" else "ecg"]
        raise SeatbeatError(
            f"{shown(channel.name)} has the shape of {other}, which its name belies; "
            "give --signal ecg or --signal ppg, or check its --rate"
        )


def _at_rate(channels: list[Channel], rate_hz: float | None) -> list[Channel]:
    """`--rate` is the first heart signal's rate, and the others keep their ratio to it."""
    if rate_hz is not None:
        stated_hz = next(channel.rate_hz for channel in channels if channel.kind != "other")
        channels = [replace(c, rate_hz=rate_hz * (c.rate_hz / stated_hz)) for c in channels]
    for channel in channels:
        limits.check_waveform(channel.length, channel.rate_hz)
    return channels


def _read(read: Callable[[int, int], Floats], _kept: Unpacked, start: int, stop: int) -> Floats:
    """A channel keeps its unpacked file for as long as it can be read."""
    return read(start, stop)


def _channel_words(channels: list[Channel], reason: str) -> str:
    """The first channel of each kind, which is the one that is used."""
    words: dict[str, str] = {}
    for channel in channels:
        if channel.kind != "other" and channel.kind not in words:
            what = f"{_SIGNAL_WORDS[channel.kind]}{'' if words else reason}"
            words[channel.kind] = f"{shown(channel.name)} is {what} at {channel.rate_hz:.5g} Hz"
    return ", ".join(words.values())
