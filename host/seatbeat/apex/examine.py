"""Everything that the microphone tells of one recording, 10 s by 10 s."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from seatbeat.analysis.fluctuation import FLUCTUATION_SPAN_S, fluctuation_exponent
from seatbeat.analysis.span import History, Span
from seatbeat.apex import breakpoint
from seatbeat.apex.bands import BLOCK_S, read_evenly
from seatbeat.apex.curve import Curve
from seatbeat.apex.waveform import MIN_LIKENESS, UNDETERMINED, Typing, classify
from seatbeat.errors import SeatbeatError
from seatbeat.features import MAX_RATE_HZ, MIN_RATE_HZ, extract
from seatbeat.progress import Progress
from seatbeat.recording import Channel, Floats, Recording
from shared_dsp.clock import US_PER_S
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE, MAX_RATE_BPM, MIN_RATE_BPM, boundary_hz
from shared_dsp.mic.records import CLAMPED, LEVEL_OF_ONE, NOT_FOUND, SHAPE_ZERO, UNSTEADY, Apex
from shared_dsp.pipeline import MIC

ORDER_CURVE = (0.0203, -3.2258, 135.4587)  # the highest harmonic, from the paper's figure 5b
MIN_VOTERS = 3  # so that one clear block does not speak for a long, noisy recording
LANDMARKS = {
    "r_to_first_sound_ms": "first_ms",
    "first_to_second_sound_ms": "systole_ms",
    "r_to_e_point_ms": "e_ms",
    "a_wave_to_e_point_ms": "a_to_e_ms",
}


@dataclass(frozen=True)
class Block:
    """Ten seconds with at least three beats."""

    start_s: float
    heart_rate_bpm: float
    steady: bool
    bf_hz: float  # from the curve; while the rate is unsteady, the last steady one
    bf_clamped: bool
    bf_ratio_hz: float | None
    bf_stft_hz: float | None
    harmonic_order: float
    likeness: float
    typing: Typing
    cycle: Floats  # the mean apex beat, in the signal's unit

    def as_dict(self) -> dict[str, Any]:
        fields, evidence = dict(vars(self)), asdict(self.typing)
        del fields["typing"], fields["cycle"]
        call = {"waveform": evidence.pop("type"), "waveform_reason": evidence.pop("reason")}
        return fields | call | {"evidence": evidence}


@dataclass(frozen=True)
class Examination:
    """The figures of a recording; docs/apex.md defines each."""

    synthetic: bool
    duration_s: float
    curve: Curve | None  # None where the board chose BF
    measured_from: str | None
    blocks: list[Block]
    landmarks: dict[str, float | None]
    fluctuation: list[tuple[float, float]]  # the start and the exponent of each 90 s

    def median(self, field: str) -> float | None:
        return _median(getattr(block, field) for block in self.blocks)

    @property
    def exponent(self) -> float | None:
        return _median(exponent for _, exponent in self.fluctuation)

    @property
    def votes(self) -> Counter[str]:
        return Counter(block.typing.type for block in self.blocks)

    @property
    def waveform(self) -> str:
        """The type of most of the blocks whose beats resemble each other."""
        clear = sum(block.likeness >= MIN_LIKENESS for block in self.blocks)
        clear = max(clear, min(len(self.blocks), MIN_VOTERS))
        typed = (name for name, count in self.votes.items() if name != UNDETERMINED)
        return next((name for name in typed if 2 * self.votes[name] > clear), UNDETERMINED)

    def typical_block(self) -> Block:
        """The cleanest steady block of the recording's own type."""
        waveform = self.waveform
        return max(self.blocks, key=lambda b: (b.typing.type == waveform, b.steady, b.likeness))

    def bf_of(self, block: int) -> float:
        """The BF of the 10 s of that number: their own, or else the last before them."""
        known = bisect_right(self.blocks, float(block * BLOCK_S), key=lambda each: each.start_s)
        return self.blocks[max(0, known - 1)].bf_hz

    def measurements(self) -> list[tuple[float, float]]:
        """Heart rate and measured BF, wherever the two methods agree."""
        return [
            (block.heart_rate_bpm, (block.bf_ratio_hz + block.bf_stft_hz) / 2)
            for block in self.blocks
            if block.bf_ratio_hz
            and block.bf_stft_hz
            and abs(block.bf_ratio_hz - block.bf_stft_hz) <= 2 * breakpoint.AGREEMENT_HZ
        ]

    def as_dict(self) -> dict[str, Any]:
        """The examination as `apex --json` prints it."""
        medians = ("heart_rate_bpm", "bf_hz", "bf_ratio_hz", "bf_stft_hz", "harmonic_order")
        return {
            "synthetic": self.synthetic,
            "duration_s": self.duration_s,
            **{field: self.median(field) for field in medians},
            "bf_clamped": any(block.bf_clamped for block in self.blocks),
            "bf_curve": self.curve,
            "measured_from": self.measured_from,
            "waveform": self.waveform,
            **self.landmarks,
            "fluctuation_exponent": self.exponent,
            "fluctuation": [{"start_s": s, "exponent": n} for s, n in self.fluctuation],
            "blocks": [block.as_dict() for block in self.blocks],
        }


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


def examine(recording: Recording, curve: Curve | None = None) -> Examination:
    """Examine a file with `curve` or the paper's, or a stored recording with its board's BF."""
    pack, pcg = acoustic_channels(recording)
    if not recording.stored_records:
        pack = pack_channel(recording)
    history = History.of(extract(recording, ("ecg", "mic")))
    whole = history.span(0, recording.duration_s + 1)
    if not whole.apexes:
        raise SeatbeatError(
            f"{recording.name} has no whole {BLOCK_S} s with heart beats and a microphone signal; "
            "record for longer at rest, with the pack over the apex"
        )
    curve = None if recording.stored_records else curve or DEFAULT_BF_CURVE
    blocks = []
    with Progress("BF and waveforms", recording.duration_s, "s") as progress:
        for apex, boundary in zip(whole.apexes, _boundaries(whole.apexes, curve), strict=True):
            progress.update(apex.time_us / US_PER_S)
            blocks.append(_block(apex, *boundary, pack, pcg))
    return Examination(
        recording.synthetic,
        recording.duration_s,
        curve,
        "pack and pcg" if pcg else "one channel" if pack else None,
        blocks,
        _landmarks(whole),
        _fluctuation(history, recording.duration_s),
    )


def _boundaries(apexes: list[Apex], curve: Curve | None) -> list[tuple[float, bool]]:
    """Each block's BF and whether it was clamped. Until a rate is steady, any has to do."""
    if curve is None:
        return [(apex.bf_chz / 100, bool(apex.flags & CLAMPED)) for apex in apexes]
    boundaries, steady_rate = [], None
    for apex in apexes:
        if not apex.flags & UNSTEADY:
            steady_rate = apex.rate_dbpm
        boundaries.append(boundary_hz((steady_rate or apex.rate_dbpm) / 10, curve))
    return boundaries


def _block(
    apex: Apex, bf_hz: float, clamped: bool, pack: Channel | None, pcg: Channel | None
) -> Block:
    start_s, rate_bpm = apex.time_us / US_PER_S - BLOCK_S, apex.rate_dbpm / 10
    steady, likeness = not apex.flags & UNSTEADY, apex.likeness / 100
    cycle = np.frombuffer(apex.shape, np.uint8).astype(np.float64) - SHAPE_ZERO
    measurable = steady and likeness >= MIN_LIKENESS
    by_ratio, by_stft = (
        _measure(pack, pcg, start_s, rate_bpm) if pack and measurable else (None,) * 2
    )
    order = np.polyval(ORDER_CURVE, np.clip(rate_bpm, MIN_RATE_BPM, MAX_RATE_BPM))
    return Block(
        start_s,
        rate_bpm,
        steady,
        round(bf_hz, 2),
        clamped,
        by_ratio,
        by_stft,
        round(float(order), 1),
        likeness,
        classify(cycle, 60 / rate_bpm, likeness),
        cycle * 10 ** ((apex.level - LEVEL_OF_ONE) / 20) / (SHAPE_ZERO - 1),
    )


def _measure(
    pack: Channel, pcg: Channel | None, start_s: float, rate_bpm: float
) -> tuple[float | None, ...]:
    samples = read_evenly(pack, start_s, start_s + BLOCK_S)
    reference = read_evenly(pcg, start_s, start_s + BLOCK_S) if pcg else None
    if np.isnan(samples).any() or (reference is not None and not np.ptp(reference) > 0):
        return None, None
    methods = breakpoint.bf_by_ratio, breakpoint.bf_by_stft
    found = (method(samples, reference, rate_bpm) for method in methods)
    return tuple(hz and round(hz, 2) for hz in found)


def _landmarks(whole: Span) -> dict[str, float | None]:
    """The median of each time, if it was found in most beats."""
    medians = {}
    for key, field in LANDMARKS.items():
        found = [ms for sound in whole.sounds if (ms := getattr(sound, field)) != NOT_FOUND]
        medians[key] = _median(found) if 2 * len(found) > len(whole.sounds) else None
    return medians


def _fluctuation(history: History, duration_s: float) -> list[tuple[float, float]]:
    """The microphone's jitter would flatten the spectrum, so only the ECG's intervals count."""
    exponents = []
    for number in range(int(duration_s // FLUCTUATION_SPAN_S)):
        start_s = number * FLUCTUATION_SPAN_S
        beats = history.span(start_s, start_s + FLUCTUATION_SPAN_S).beats
        usable = beats.usable
        exponent = fluctuation_exponent(beats.time_s[usable], beats.rr_s[usable])
        if exponent is not None:
            exponents.append((start_s, round(exponent, 2)))
    return exponents


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(float(np.median(known)), 2) if known else None
