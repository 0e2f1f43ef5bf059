"""Tuning on held-out subjects, and the trained model that results."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.kernels.native import KernelError
from seatbeat.pressure.inputs import case as names
from seatbeat.pressure.inputs.case import Case, Guess, Inputs
from seatbeat.pressure.models import classic, lstm, quartic
from seatbeat.pressure.models.learner import Coefficients
from seatbeat.pressure.personal.readings import DBP_MMHG, SBP_MMHG
from seatbeat.recording.signals import Floats

LEARNERS = {
    "surface": quartic.SURFACE,
    "lasso": classic.LASSO,
    "trees": classic.TREES,
    "svm": classic.SVM,
    "network": classic.NETWORK,
    "lstm": lstm.LSTM,
}
MODELS = ("default", *LEARNERS)
FEATURE_SETS = {
    "pat": names.PAT,
    "morphology": names.MORPHOLOGY,
    "combined": (*names.PAT, *names.MORPHOLOGY),
    "extended": (*names.PAT, *names.MORPHOLOGY, *names.FURTHER),
}
LEAST_SHARE = 0.75  # of the cases must have an input for a model to use it
LEAST_CASES, LEAST_SUBJECTS = 12, 3
TUNING_FOLDS = 4
COVERAGE = 0.9


class Spec(NamedTuple):
    """Which model to train."""

    model: str
    features: str | None = None  # `default` and `surface` have their own inputs
    setting: float | None = None  # tuned if None

    @classmethod
    def of(cls, model: str, features: str) -> Self:
        if model == "lstm" and not lstm.is_installed():
            raise SeatbeatError(lstm.INSTALL)
        return cls(model, None if model in ("default", "surface") else features)

    @property
    def label(self) -> str:
        return f"{self.model}/{self.features}" if self.features else self.model


class TooFewError(SeatbeatError):
    """The cases are too few, or lack the inputs, to train on."""


@dataclass(frozen=True)
class Trained:
    """One pressure's model."""

    model: str
    ranges: dict[str, tuple[float, float]]  # of each input, in the coefficients' order
    coefficients: Coefficients
    margin_mmhg: float = math.nan
    setting: float | None = None
    outline: Floats | None = None  # of a surface's cases, anticlockwise

    def predict(self, x: Floats) -> Floats:
        return LEARNERS[self.model].predict(self.coefficients, x)

    def out_of_range(self, inputs: Inputs) -> str | None:
        """Why the model cannot speak for these inputs, if it cannot."""
        for name, (low, high) in self.ranges.items():
            if name not in inputs:
                return f"the model needs {name}, which is missing"
            if not low <= inputs[name] <= high:
                return (
                    f"{name} is outside the fitted range: {inputs[name]:.3g} against "
                    f"{low:.3g} to {high:.3g}"
                )
        # Every input may be in range and their combination still far from any fitted case.
        x = _matrix([Case(inputs)], self.ranges)
        if self.outline is not None and not quartic.is_within(self.outline, x)[0]:
            return "the gradients are outside the fitted range"
        if not DBP_MMHG[0] <= self.predict(x)[0] <= SBP_MMHG[1]:
            return "the model gives an impossible pressure here, away from its cases"
        return None

    def guess(self, case: Case) -> Guess:
        return Guess(float(self.predict(_matrix([case], self.ranges))[0]), self.margin_mmhg)


class Tuning(NamedTuple):
    spec: Spec  # with its setting
    inputs: tuple[str, ...]
    held_out: list[tuple[Case, float]]  # estimates by models that never saw the case's subject
    margin_mmhg: float


def tune(spec: Spec, cases: Sequence[Case], target: str) -> Tuning:
    """Choose the setting by its errors on held-out subjects."""
    inputs = _shared_inputs(spec, cases)
    usable = _having(inputs, cases)
    if len(usable) < LEAST_CASES or len({case.subject for case in usable}) < LEAST_SUBJECTS:
        raise TooFewError(
            f"{len(usable)} cases are left to train {spec.label} on; it needs {LEAST_CASES} "
            f"from {LEAST_SUBJECTS} subjects, each with {', '.join(inputs)}"
        )
    x, y = _matrix(usable, inputs), np.array([case.pressures[target] for case in usable])
    fold_of = subject_folds(usable, TUNING_FOLDS)
    folds = np.array([fold_of[case.subject] for case in usable])
    settings = LEARNERS[spec.model].settings if spec.setting is None else (spec.setting,)
    trials = {setting: _held_out(spec.model, setting, x, y, folds) for setting in settings}
    trials = {setting: found for setting, found in trials.items() if np.isfinite(found).any()}
    if not trials:
        raise TooFewError(f"the cases are too few or too unlike to train {spec.label}; add more")
    best = _cautious({setting: np.abs(found - y) for setting, found in trials.items()})
    known = np.flatnonzero(np.isfinite(trials[best]))
    held_out = [(usable[i], float(trials[best][i])) for i in known]
    return Tuning(spec._replace(setting=best), inputs, held_out, margin((trials[best] - y)[known]))


def train(tuning: Tuning, cases: Sequence[Case], target: str) -> Trained:
    model, _, setting = tuning.spec
    assert setting is not None
    usable = _having(tuning.inputs, cases)
    x, y = _matrix(usable, tuning.inputs), np.array([case.pressures[target] for case in usable])
    bounds = zip(x.min(axis=0).tolist(), x.max(axis=0).tolist(), strict=True)
    ranges = dict(zip(tuning.inputs, bounds, strict=True))
    coefficients = LEARNERS[model].train(x, y, setting)
    outline = quartic.outline_of(x) if model == "surface" else None
    return Trained(model, ranges, coefficients, tuning.margin_mmhg, setting, outline)


def margin(errors: Floats) -> float:
    """The size that a new error stays within nine times in ten, by the conformal rank."""
    rank = math.ceil(COVERAGE * (len(errors) + 1))
    return float(np.sort(np.abs(errors))[min(rank, len(errors)) - 1])


def subject_folds(cases: Sequence[Case], count: int) -> dict[str, int]:
    """Each subject's fold. The largest go first to the emptiest, whatever the order of the rows."""
    sizes, folds = [0] * count, {}
    by_size = sorted(Counter(case.subject for case in cases).items(), key=lambda x: (-x[1], x[0]))
    for subject, size in by_size:
        folds[subject] = sizes.index(min(sizes))
        sizes[folds[subject]] += size
    return folds


def _held_out(model: str, setting: float, x: Floats, y: Floats, folds: Floats) -> Floats:
    """Each case's estimate from the other folds; NaN outside their range, where it is refused."""
    learner, estimates = LEARNERS[model], np.full(len(y), np.nan)
    for fold in np.unique(folds):
        known = folds != fold
        inside = ~known & ((x[known].min(axis=0) <= x) & (x <= x[known].max(axis=0))).all(axis=1)
        if model == "surface":
            inside &= quartic.is_within(quartic.outline_of(x[known]), x)
        try:
            coefficients = learner.train(x[known], y[known], setting)
        except KernelError:  # a surface without a ridge, on too few cases
            return np.full(len(y), np.nan)
        estimates[inside] = learner.predict(coefficients, x[inside])
    return estimates


def _cautious(errors: dict[float, Floats]) -> float:
    """The first, most cautious setting that is within one standard error of the best."""
    least = min(errors.values(), key=np.nanmean)
    excess = {setting: (each - least)[np.isfinite(least)] for setting, each in errors.items()}
    return next(setting for setting, e in excess.items() if e.mean() <= e.std() / len(e) ** 0.5)


def _shared_inputs(spec: Spec, cases: Sequence[Case]) -> tuple[str, ...]:
    if spec.features is None:
        return names.GRADIENTS
    counts = Counter(name for case in cases for name in case.inputs)
    wanted = (*FEATURE_SETS[spec.features], *names.DEMOGRAPHIC)
    shared = tuple(name for name in wanted if counts[name] >= LEAST_SHARE * len(cases))
    if not set(shared) - set(names.DEMOGRAPHIC):
        raise TooFewError(
            f"the recordings lack the {spec.features} features; choose other --features"
        )
    return shared


def _having(inputs: Sequence[str], cases: Sequence[Case]) -> list[Case]:
    return [case for case in cases if all(name in case.inputs for name in inputs)]


def _matrix(cases: Sequence[Case], inputs: Iterable[str]) -> Floats:
    return np.array([[case.inputs[name] for name in inputs] for case in cases], float)
