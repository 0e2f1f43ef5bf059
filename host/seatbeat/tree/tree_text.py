"""The tree's results in words and rows, the same in the terminal and in reports."""

from typing import TYPE_CHECKING

import numpy as np

from seatbeat.recording.signals import Floats
from seatbeat.tree.model import NO_PWV, NO_SHOULDER, Model
from seatbeat.tree.sensitivity import FACTORS, PARAMETER_LABELS, Sweep
from seatbeat.wording import number

if TYPE_CHECKING:  # they load SciPy, which one tree has no need of
    from seatbeat.tree.measured import Beats
    from seatbeat.tree.population import Population

Headline = tuple[str, str, str]  # a label, a value and a note

LABELS = {"hd": "HD", "ai_percent": "AI", "pwv_m_s": "PWV", "stiffness": "Eh"}
SWEEP_COLUMNS = ("parameter", "factor", "SBP", "DBP", "HD", "AI %", "PWV m/s")
CORRELATION_COLUMNS = ("group", "pair", "n", "r", "p", "paper's r")


def setting(model: Model) -> str:
    return (
        f"A model, not a measurement: {len(model.anatomy.segments)} segments, {model.equations} "
        f"equations, {model.inflow.heart_rate_bpm:.0f} beats/min, "
        f"{model.inflow.stroke_volume_ml:.0f} mL."
    )


def index_headlines(found: dict[str, float], site: str) -> list[Headline]:
    ai, pwv = found["ai_percent"], found["pwv_m_s"]
    return [
        (
            "Pressure, mmHg",
            f"{found['sbp_mmhg']:.1f}/{found['dbp_mmhg']:.1f}",
            f"mean {found['map_mmhg']:.1f}, at {site}",
        ),
        ("HD", f"{found['hd']:.4f}", "harmonic distortion"),
        ("AI", _shown(ai, 1, "%"), NO_SHOULDER if np.isnan(ai) else "augmentation index"),
        ("PWV", _shown(pwv, 2, " m/s"), NO_PWV if np.isnan(pwv) else "carotid to femoral"),
    ]


def sweep_rows(sweeps: list[Sweep]) -> list[list[str]]:
    decimals = {"sbp_mmhg": 1, "dbp_mmhg": 1, "hd": 4, "ai_percent": 1, "pwv_m_s": 2}
    return [
        [
            PARAMETER_LABELS[sweep.parameter],
            f"{factor:.0%}",
            *(_shown(sweep.indices.of(step)[name], places) for name, places in decimals.items()),
        ]
        for sweep in sweeps
        for step, factor in enumerate(FACTORS)
    ]


def population_sentence(population: "Population") -> str:
    return (
        f"{population.trees:,} trees accepted of {population.drawn:,} drawn, halved at a stiffness "
        f"of {population.median_stiffness:.2f} times the baseline. Each r is controlled for "
        "length, radius, wall phase, viscosity, density and systolic pressure."
    )


def correlation_rows(population: "Population") -> list[tuple[str, ...]]:
    return [
        (
            c.group,
            f"{LABELS[c.x]}-{LABELS[c.y]}",
            str(c.n),
            f"{c.r:+.2f}",
            f"{c.p:.2g}" if c.p > 1e-300 else "<1e-300",
            f"{c.paper_r:+.2f}",
        )
        for c in population.correlations
    ]


def median(values: Floats) -> float:
    """Of the values that are there; NaN if none is."""
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def beat_headlines(beats: "Beats") -> list[Headline]:
    clean, shouldered = np.isfinite(beats.hd).sum(), np.isfinite(beats.ai_percent).sum()
    ai_note = f"median of the {shouldered} with a shoulder" if shouldered else NO_SHOULDER
    return [
        ("Beats", str(len(beats.hd)), f"{clean} clean"),
        ("HD", _shown(median(beats.hd), 3), "median of the clean beats"),
        ("AI", _shown(median(beats.ai_percent), 1, "%"), ai_note),
    ]


def _shown(value: float, decimals: int, unit: str = "") -> str:
    return number(None) if np.isnan(value) else number(value, decimals) + unit
