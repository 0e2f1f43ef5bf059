"""Everything that is measured on one span."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seatbeat.analysis import attractor, breathing, hrv, quality, spectrum
from seatbeat.analysis.alerts.stream import Rhythm
from seatbeat.analysis.estimate import Estimate, Pressure
from seatbeat.analysis.parts import Parts
from seatbeat.analysis.rhythm import rhythm
from seatbeat.analysis.span import Span
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.analysis.timing import SENSOR_WORDS, timing
from seatbeat.kernels.gradients import gradients
from seatbeat.kernels.native import KernelError

IRREGULAR = "the rhythm is irregular"
NO_ESTIMATE = Estimate()


@dataclass(slots=True)
class Window:
    """The figures of one window; docs/analyze.md defines each. `None` is a missing one."""

    start_s: float
    end_s: float
    beats: int
    heart_rate_bpm: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    premature_beats: int = 0
    premature_pattern: attractor.Pattern = "none"
    attractor_mean: float | None = None
    attractor_sd: float | None = None
    attractor_behaviour: str | None = None
    dead_zone: bool | None = None
    cleaned_mean: float | None = None
    cleaned_sd: float | None = None
    gt_ltm: float | None = None
    gt_stm: float | None = None
    gt_ltm_method: str | None = None
    gt_stm_method: str | None = None
    gradient_reason: str | None = None
    signal_problem: str | None = None
    estimate: Estimate = NO_ESTIMATE
    timed_by: str | None = None
    artefacts: int = 0
    rhythm: Rhythm = "unknown"
    breathing_per_min: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    vlf_ms2: float | None = None
    lf_hf: float | None = None
    dfa_alpha1: float | None = None
    sample_entropy: float | None = None

    def as_dict(self) -> dict[str, Any]:
        """The window as `analyze --json` prints it."""
        fields = {name: getattr(self, name) for name in self.__slots__}
        estimate = fields.pop("estimate")
        return fields | {
            "sbp": _pressure_dict(estimate.sbp),
            "dbp": _pressure_dict(estimate.dbp),
            "map": _pressure_dict(estimate.map),
            "pressure_reason": estimate.reason,
            "pressure_note": estimate.note,
            "calibration_age_s": estimate.calibration_age_s,
        }


def _pressure_dict(pressure: Pressure | None) -> dict[str, Any] | None:
    return dict(vars(pressure)) if pressure else None


def measure(span: Span, parts: Parts | None = None) -> Window:
    """Measure a span of up to 360 s. The pressure is left to an estimator.

    `parts` saves work when the spans of one recording are measured in turn.
    """
    beats, parts = span.beats, parts or Parts()
    premature = int(np.count_nonzero(beats.premature))
    word, timed = rhythm(span, parts), timing(beats)
    problem = quality.problem(span) or (IRREGULAR if word == "irregular" else None)
    figures = hrv.variability(beats, span.end_s - span.start_s)._asdict()
    if timed.exact:
        figures |= _abnormal_value_test(span, premature) | _gradient_figures(span, problem)
    else:
        sensor = SENSOR_WORDS[timed.sensor]
        figures["gradient_reason"] = f"{sensor} timed these beats, too coarsely for gradients"
    return Window(
        span.start_s,
        span.end_s,
        len(beats),
        hrv.mean_rate_bpm(beats),
        premature_beats=premature,
        premature_pattern=attractor.premature_pattern(premature),
        signal_problem=problem,
        timed_by=timed.sensor,
        artefacts=int(np.count_nonzero(beats.artefact)),
        rhythm=word,
        breathing_per_min=breathing.rate_per_min(span, parts),
        **figures,
    )


def _abnormal_value_test(span: Span, premature: int) -> dict[str, Any]:
    beats = span.beats
    before = attractor.scatter(beats, beats.unbroken & ~beats.indirect)
    if before is None:
        return {}
    after = attractor.scatter(beats, beats.usable) if premature else before
    return {
        "attractor_mean": before.mean,
        "attractor_sd": before.sd,
        "attractor_behaviour": before.behaviour,
        "dead_zone": before.dead_zone,
        "cleaned_mean": after.mean if after else None,
        "cleaned_sd": after.sd if after else None,
    }


def _gradient_figures(span: Span, problem: str | None) -> dict[str, Any]:
    duration_s = span.end_s - span.start_s
    if duration_s < WINDOW_S:
        reason = f"gradients need {WINDOW_S:.0f} s of beats, and there are {duration_s:.0f} s"
        return {"gradient_reason": reason}
    if problem:
        return {"gradient_reason": problem}
    series = spectrum.angles(span)
    if series is None:
        return {"gradient_reason": "too few pairs of normal, varying intervals to take angles from"}
    try:
        found = gradients(*spectrum.angle_spectrum(series))
    except KernelError as error:
        return {"gradient_reason": str(error)}
    ltm_method, stm_method = found.methods
    return {
        "gt_ltm": found.gt_ltm,
        "gt_stm": found.gt_stm,
        "gt_ltm_method": ltm_method,
        "gt_stm_method": stm_method,
    }
