"""Everything that the microphone tells of one recording, 10 s by 10 s."""

import numpy as np

from seatbeat.analysis.fluctuation import FLUCTUATION_SPAN_S, fluctuation_exponent
from seatbeat.analysis.span import History, Span
from seatbeat.apex import breakpoint
from seatbeat.apex.bands import BLOCK_S, read_evenly
from seatbeat.apex.channels import acoustic_channels, pack_channel
from seatbeat.apex.curve import Curve
from seatbeat.apex.findings import Block, Examination, median_of
from seatbeat.apex.waveform import MIN_FUNDAMENTAL, MIN_LIKENESS, classify
from seatbeat.errors import SeatbeatError
from seatbeat.progress import Progress
from seatbeat.recording.features import extract
from seatbeat.recording.signals import Channel, Recording
from shared_dsp.clock import US_PER_S
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE, MAX_RATE_BPM, MIN_RATE_BPM, boundary_hz
from shared_dsp.mic.records import CLAMPED, LEVEL_OF_ONE, NOT_FOUND, SHAPE_ZERO, UNSTEADY, Apex

ORDER_CURVE = (0.0203, -3.2258, 135.4587)  # the highest harmonic, from the paper's figure 5b
LANDMARKS = {
    "r_to_first_sound_ms": "first_ms",
    "first_to_second_sound_ms": "systole_ms",
    "r_to_e_point_ms": "e_ms",
    "a_wave_to_e_point_ms": "a_to_e_ms",
}
OF_THE_APEX_BEAT = ("e_ms", "a_to_e_ms")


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
        _landmarks(whole, blocks),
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


def _landmarks(whole: Span, blocks: list[Block]) -> dict[str, float | None]:
    """The median of each time, if it was found in most beats and the signal can hold it."""
    has_apex = 2 * sum(b.typing.fundamental_share >= MIN_FUNDAMENTAL for b in blocks) > len(blocks)
    medians = {}
    for key, field in LANDMARKS.items():
        found = [ms for sound in whole.sounds if (ms := getattr(sound, field)) != NOT_FOUND]
        known = 2 * len(found) > len(whole.sounds) and (has_apex or field not in OF_THE_APEX_BEAT)
        medians[key] = median_of(found) if known else None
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
