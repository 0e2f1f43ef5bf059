"""An examination in words, the same in the terminal and in the report."""

from seatbeat.apex.curve import Curve, CurveFit
from seatbeat.apex.findings import Block, Examination
from seatbeat.apex.gain import BandGain
from seatbeat.apex.waveform import UNDETERMINED
from seatbeat.wording import MISSING, clock, number
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE

BLOCK_COLUMNS = (
    "start", "beats/min", "BF Hz", "by ratio", "by STFT", "order",
    "PSD", "STFT", "correlogram", "waveform", "",
)  # fmt: skip
GAIN_COLUMNS = ("band", "Hz", "gain dB", "the paper's dB")


def headlines(found: Examination) -> list[tuple[str, str, str]]:
    """The main figures, each a label, a value and a note."""
    first_ms, systole_ms, e_ms, a_ms = found.landmarks.values()
    no_exponent = "needs 90 s of beats from the ECG" if found.exponent is None else ""
    return [
        ("Waveform", found.waveform, _waveform_note(found)),
        ("BF from the curve", _with_unit(found.median("bf_hz"), "Hz", 1), _curve_note(found)),
        ("BF measured", _with_unit(found.median("bf_ratio_hz"), "Hz", 1), _measured_note(found)),
        ("Highest harmonic", number(found.median("harmonic_order")), "from the paper's curve"),
        (
            "First to second sound",
            _with_unit(systole_ms, "ms"),
            f"R to first sound {_with_unit(first_ms, 'ms')}" if first_ms else "",
        ),
        (
            "R to E point",
            _with_unit(e_ms, "ms"),
            f"A wave {_with_unit(a_ms, 'ms')} before it" if a_ms else "",
        ),
        ("Heart rate's 1/f exponent", number(found.exponent, 2), no_exponent or "over 90 s"),
    ]


def block_row(block: Block) -> tuple[str, ...]:
    typing = block.typing
    notes = ("" if block.steady else "unsteady", "clamped" if block.bf_clamped else "")
    return (
        clock(block.start_s),
        number(block.heart_rate_bpm),
        *(number(hz, 1) for hz in (block.bf_hz, block.bf_ratio_hz, block.bf_stft_hz)),
        number(block.harmonic_order),
        typing.psd_pattern,
        typing.stft_pattern,
        typing.correlogram_pattern,
        typing.type,
        ", ".join(filter(None, notes)),
    )


def gain_row(gain: BandGain) -> tuple[str, ...]:
    band_hz = f"{gain.low_hz:g}-{gain.high_hz:g}"
    return gain.band, band_hz, number(gain.gain_db, 1), number(gain.paper_db)


def curve_words(fit: CurveFit) -> str:
    a, b, c = fit.coefficients
    return (
        f"BF = {a:g} HR^2 {b:+g} HR {c:+g}, with the {fit.fitted} from {fit.points} measurements "
        f"at {fit.low_bpm:.0f}-{fit.high_bpm:.0f} beats/min. It misses one that is left out by "
        f"{fit.held_out_mae_hz:.1f} Hz, and the paper's curve by {fit.paper_mae_hz:.1f} Hz."
    )


def _with_unit(value: float | None, unit: str, decimals: int = 0) -> str:
    return MISSING if value is None else f"{value:.{decimals}f} {unit}"


def _waveform_note(found: Examination) -> str:
    if found.waveform == UNDETERMINED:
        return found.typical_block().typing.reason or "the blocks disagree"
    return f"in {found.votes[found.waveform]} of {len(found.blocks)} blocks of 10 s"


def _curve_note(found: Examination) -> str:
    owners: dict[Curve | None, str] = {None: "the board's", DEFAULT_BF_CURVE: "the paper's"}
    note = f"{owners.get(found.curve, 'the personal')} curve"
    note += f", at {number(found.median('heart_rate_bpm'))} beats/min"
    if any(block.bf_clamped for block in found.blocks):
        note += "; clamped where the rate left 50-95"
    return note


def _measured_note(found: Examination) -> str:
    if not found.measured_from:
        return "needs the waveform: record with --raw"
    by_ratio, by_stft = found.median("bf_ratio_hz"), found.median("bf_stft_hz")
    note = f"by the spectrum; {_with_unit(by_stft, 'Hz', 1)} by STFT"
    if by_ratio is None and by_stft is None:
        note = "no steady 10 s with a cliff in the spectrum"
    return note + ("; one channel, so less sure" if found.measured_from == "one channel" else "")
