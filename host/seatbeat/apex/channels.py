"""Which of a recording's channels are the pack and the PCG."""

from dataclasses import replace

from seatbeat.errors import SeatbeatError
from seatbeat.recording.features import MAX_RATE_HZ, MIN_RATE_HZ
from seatbeat.recording.signals import Channel, Recording
from shared_dsp.pipeline import MIC


def acoustic_channels(recording: Recording) -> tuple[Channel | None, Channel | None]:
    """The pack's channel, for which a lone PCG stands in, and the PCG beside it."""
    pack = recording.channel("mic")
    return (pack, recording.channel("pcg")) if pack else (recording.channel("pcg"), None)


def pack_channel(recording: Recording) -> Channel:
    """The pack's channel, for work that cannot do without the waveform."""
    pack, _ = acoustic_channels(recording)
    if pack:
        if not MIN_RATE_HZ[MIC] <= pack.rate_hz <= MAX_RATE_HZ:
            raise SeatbeatError(
                f"{recording.name}: channel {pack.name} is sampled at {pack.rate_hz:g} Hz, outside "
                f"{MIN_RATE_HZ[MIC]}-{MAX_RATE_HZ} Hz; if that is wrong, give --rate"
            )
        return pack
    if recording.stored_records:
        raise SeatbeatError(f"{recording.name} holds no microphone waveform; record with --raw")
    names = ", ".join(channel.name for channel in recording.channels) or "no waveform"
    raise SeatbeatError(
        f"{recording.name} has no microphone or PCG channel (it has {names}); "
        "name one with --channel"
    )


def with_pcg(recording: Recording, pcg: Channel | None) -> Recording:
    """The recording with a channel of it that the user has named as its PCG."""
    if pcg is None or pcg.name == pack_channel(recording).name:
        raise SeatbeatError(
            f"{recording.name}: --pcg must name a second channel of a file, beside the pack's"
        )
    return replace(recording, channels=(pcg, *recording.channels))
