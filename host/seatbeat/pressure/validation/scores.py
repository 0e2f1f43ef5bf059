"""How good predictions are, always beside the baseline on the same cases."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from seatbeat.pressure.inputs.case import Guess
from seatbeat.pressure.validation.protocols import Prediction
from seatbeat.recording.signals import Floats

ISO_BIAS_MMHG, ISO_SD_MMHG, ISO_SUBJECTS = 5.0, 8.0, 85
BHS_LIMITS_MMHG = (5, 10, 15)
BHS_PERCENT = {"A": (60, 85, 95), "B": (50, 75, 90), "C": (40, 65, 85)}
IEEE_MAE_MMHG = {"A": 5.0, "B": 6.0, "C": 7.0}
RESAMPLES = 2000


class Accuracy(NamedTuple):
    """Errors are the estimate less the reference. `None` where there are too few."""

    bias: float | None = None
    sd: float | None = None
    mae: float | None = None
    r2: float | None = None
    iso: str | None = None
    bhs: str | None = None
    ieee: str | None = None


class Score(NamedTuple):
    n: int
    refused: int
    refusals: dict[str, int]
    subjects: int = 0
    accuracy: Accuracy = Accuracy()
    baseline: Accuracy = Accuracy()
    coverage_90: float | None = None
    margin_mmhg: float | None = None  # the mean half-width of the intervals
    mae_ratio: float | None = None
    gain: float | None = None  # the baseline's MAE less the model's
    gain_low: float | None = None  # its 95% interval
    gain_high: float | None = None

    def as_dict(self) -> dict[str, Any]:
        fields = self._asdict()
        own, baseline = fields.pop("accuracy"), fields.pop("baseline")
        return fields | own._asdict() | {f"baseline_{k}": v for k, v in baseline._asdict().items()}


class Answered(NamedTuple):
    """The predictions that were not refused, as arrays."""

    subject: np.ndarray
    truth: Floats
    baseline: Floats
    mmhg: Floats
    margin: Floats


def answered(predictions: Sequence[Prediction]) -> Answered:
    kept = [p for p in predictions if isinstance(p.answer, Guess)]
    numbers = np.array([(p.truth, p.baseline, *p.answer) for p in kept]).reshape(-1, 4)
    return Answered(np.array([p.sample.case.subject for p in kept]), *numbers.T)


def score(predictions: Sequence[Prediction]) -> Score:
    subject, truth, baseline, mmhg, margin = answered(predictions)
    refusals = Counter(_kind(p.answer) for p in predictions if isinstance(p.answer, str))
    counts = len(truth), refusals.total(), dict(refusals.most_common())
    if not len(truth):
        return Score(*counts)
    subjects = len(set(subject))
    errors, baseline_errors = np.abs(mmhg - truth), np.abs(baseline - truth)
    return Score(
        *counts,
        subjects,
        _accuracy(mmhg, truth, subjects),
        _accuracy(baseline, truth, subjects),
        float(np.mean(errors <= margin)),
        float(margin.mean()),
        float(errors.sum() / baseline_errors.sum()) if baseline_errors.any() else None,
        float(np.mean(baseline_errors - errors)),
        *(_bootstrap(baseline_errors - errors, subject) if subjects > 1 else ()),
    )


def _kind(reason: str) -> str:
    """A reason without its figures, so that like ones count together."""
    return re.sub(r"\d+", "N", reason.partition(":")[0])


def _accuracy(estimates: Floats, truth: Floats, subjects: int) -> Accuracy:
    errors = estimates - truth
    bias, mae = float(errors.mean()), float(np.abs(errors).mean())
    if len(errors) < 2:
        return Accuracy(bias, None, mae)
    sd = float(errors.std(ddof=1))
    r2 = float(1 - np.mean(errors**2) / truth.var()) if np.ptp(truth) else None
    iso = "pass" if subjects >= ISO_SUBJECTS else "too few subjects"
    if abs(bias) > ISO_BIAS_MMHG or sd > ISO_SD_MMHG:
        iso = "fail"
    within = np.array([100 * np.sum(np.abs(errors) <= limit) for limit in BHS_LIMITS_MMHG])
    bhs = (g for g, least in BHS_PERCENT.items() if all(within >= np.multiply(least, len(errors))))
    ieee = (grade for grade, most in IEEE_MAE_MMHG.items() if mae <= most)
    return Accuracy(bias, sd, mae, r2, iso, next(bhs, "D"), next(ieee, "D"))


def _bootstrap(gains: Floats, subject: np.ndarray) -> tuple[float, float]:
    """The 95% interval of the mean gain when whole subjects are drawn, as their cases are alike."""
    _, index = np.unique(subject, return_inverse=True)
    sums, counts = np.bincount(index, gains), np.bincount(index)
    generator = np.random.default_rng(0)
    draws = (generator.integers(len(sums), size=len(sums)) for _ in range(RESAMPLES))
    # Plain percentiles are too narrow with few subjects, so they are widened to Student's t.
    tail = ndtr(stdtrit(len(sums) - 1, 0.025) * (len(sums) / (len(sums) - 1)) ** 0.5)
    low, high = np.quantile([sums[d].sum() / counts[d].sum() for d in draws], (tail, 1 - tail))
    return float(low), float(high)
