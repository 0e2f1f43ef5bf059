"""A person's own BF curve, from measured pairs of heart rate and BF."""

from dataclasses import dataclass

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.store import Store
from shared_dsp.mic.boundary import (
    DEFAULT_BF_CURVE,
    MAX_BF_HZ,
    MAX_RATE_BPM,
    MIN_BF_HZ,
    MIN_RATE_BPM,
    is_usable_curve,
)

Curve = tuple[float, ...]  # BF in Hz from beats/min, highest power first
MIN_POINTS = 3
# The spread of rates and the number of points that it takes to fit a slope, and a bend.
NEEDED = ((10, 6), (25, 9))
CHANGES = ("offset", "offset and slope", "offset, slope and bend")


@dataclass(frozen=True)
class CurveFit:
    coefficients: Curve
    fitted: str  # what was taken from the person; the rest is the paper's
    points: int
    low_bpm: float
    high_bpm: float
    held_out_mae_hz: float  # with each point left out in turn
    paper_mae_hz: float


def fit_curve(measurements: list[tuple[float, float]]) -> CurveFit:
    """Correct the paper's curve in as many terms as pairs of heart rate and BF can settle."""
    inside = [pair for pair in measurements if MIN_RATE_BPM <= pair[0] <= MAX_RATE_BPM]
    rates, bf_hz = np.reshape(inside, (-1, 2)).T
    excess = bf_hz - np.polyval(DEFAULT_BF_CURVE, rates)
    if len(rates) < MIN_POINTS:
        raise SeatbeatError(
            f"a BF curve needs {MIN_POINTS} measurements at a steady {MIN_RATE_BPM}-{MAX_RATE_BPM} "
            f"beats/min, and there are {len(rates)}; record longer at rest, with a PCG channel"
        )
    # The spread leaves out the extremes, so that one stray rate cannot carry a term.
    spread = np.ptp(np.sort(rates)[1:-1])
    most = sum(spread >= bpm and len(rates) >= points for bpm, points in NEEDED)
    for degree in range(most, -1, -1):
        correction = np.polyfit(rates, excess, degree)
        curve = tuple(float(f"{c:.7g}") for c in np.polyadd(DEFAULT_BF_CURVE, correction))
        if is_usable_curve(curve):
            leverage = (np.linalg.qr(np.vander(rates - rates.mean(), degree + 1)).Q ** 2).sum(1)
            held_out = (excess - np.polyval(correction, rates)) / (1 - leverage)
            return CurveFit(
                curve,
                CHANGES[degree],
                len(rates),
                float(rates.min()),
                float(rates.max()),
                round(float(np.abs(held_out).mean()), 2),
                round(float(np.abs(excess).mean()), 2),
            )
    raise SeatbeatError(
        f"these measurements give a curve that leaves {MIN_BF_HZ}-{MAX_BF_HZ} Hz between "
        f"{MIN_RATE_BPM} and {MAX_RATE_BPM} beats/min; add recordings at other heart rates"
    )


def saved_curve(person: str | None) -> Curve | None:
    with Store() as store:
        curve = store.person_setting(person, "board").get("bf_curve")
    return tuple(curve) if curve else None


def save_curve(person: str | None, curve: Curve) -> None:
    with Store() as store:
        settings = store.person_setting(person, "board")
        store.set_person_setting(person, "board", settings | {"bf_curve": list(curve)})
