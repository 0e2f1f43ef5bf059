"""What an examination finds in each 10 s, and what that says of the whole recording."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from seatbeat.apex import breakpoint
from seatbeat.apex.bands import BLOCK_S
from seatbeat.apex.curve import Curve
from seatbeat.apex.waveform import MIN_LIKENESS, UNDETERMINED, Typing
from seatbeat.recording.signals import Floats

MIN_VOTERS = 3  # so that one clear block does not speak for a long, noisy recording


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
        return median_of(getattr(block, field) for block in self.blocks)

    @property
    def exponent(self) -> float | None:
        return median_of(exponent for _, exponent in self.fluctuation)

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


def median_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(float(np.median(known)), 2) if known else None
