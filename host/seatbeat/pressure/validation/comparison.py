"""Whether models differ: Kasbekar's ANOVA and Levene test, and pairs with Holm's correction."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, stdtr

from seatbeat.pressure.inputs.case import Guess
from seatbeat.pressure.models.training import Spec
from seatbeat.pressure.validation.protocols import Prediction
from seatbeat.recording.signals import Floats

LEAST_CASES = 3


class Effect(NamedTuple):
    test: str  # "anova" of the errors, or "levene" of their spread
    factor: str  # "model", "features" or "interaction"
    f: float
    p: float


class Pair(NamedTuple):
    measure: str  # "bias" or "mae"
    first: str
    second: str
    difference: float  # first less second, in mmHg, each subject counting once
    p: float
    p_holm: float


class Comparison(NamedTuple):
    n: int  # the cases that every model answered
    effects: list[Effect]
    pairs: list[Pair]


def compare(predictions: Mapping[Spec, Sequence[Prediction]]) -> Comparison | None:
    """Compare the models that answered anything, on the cases that all of them did."""
    errors = {spec: found for spec, each in predictions.items() if (found := _errors(each))}
    if len(errors) < 2:
        return None
    shared = sorted(set.intersection(*map(set, errors.values())))
    if len(shared) < LEAST_CASES:
        return None
    table = {spec: np.array([found[key] for key in shared]) for spec, found in errors.items()}
    cells = _cells(table)
    spread = np.abs(cells - cells.mean(axis=2, keepdims=True))
    effects = [*_anova("anova", cells), *_anova("levene", spread)]
    _, subject = np.unique([key[0] for key in shared], return_inverse=True)
    absolute = {spec: np.abs(row) for spec, row in table.items()}
    pairs = [*_pairs("bias", table, subject), *_pairs("mae", absolute, subject)]
    return Comparison(len(shared), effects, pairs)


def holm(p: Sequence[float]) -> Floats:
    """Holm's adjusted p-values, in the order given."""
    order = np.argsort(p)
    stepped = np.maximum.accumulate(np.take(p, order) * np.arange(len(p), 0, -1))
    return np.minimum(stepped, 1.0)[np.argsort(order)]


def _errors(predictions: Sequence[Prediction]) -> dict[tuple[str, str, float], float]:
    return {
        (p.sample.case.subject, p.sample.recording, p.sample.start_s): p.answer.mmhg - p.truth
        for p in predictions
        if isinstance(p.answer, Guess)
    }


def _cells(table: dict[Spec, Floats]) -> Floats:
    """Errors by model, feature set and case. Without a full grid of sets there is one factor."""
    models = dict.fromkeys(spec.model for spec in table if spec.features)
    sets = dict.fromkeys(spec.features for spec in table if spec.features)
    grid = [[table.get(Spec(model, features)) for features in sets] for model in models]
    if len(sets) > 1 and all(cell is not None for row in grid for cell in row):
        return np.array(grid)
    return np.array([[row] for row in table.values()])


def _anova(test: str, cells: Floats) -> Iterator[Effect]:
    """The balanced two-way analysis of variance, with interaction."""
    models, sets, cases = cells.shape
    means = cells.mean(axis=2) - cells.mean()
    by_model, by_set = means.mean(axis=1, keepdims=True), means.mean(axis=0, keepdims=True)
    within, freedom = cells.var(axis=2, ddof=1).mean(), models * sets * (cases - 1)
    for factor, squares, degrees in (
        ("model", sets * (by_model**2).sum(), models - 1),
        ("features", models * (by_set**2).sum(), sets - 1),
        ("interaction", ((means - by_model - by_set) ** 2).sum(), (models - 1) * (sets - 1)),
    ):
        if degrees and within:
            f = float(cases * squares / degrees / within)
            yield Effect(test, factor, f, float(fdtrc(degrees, freedom, f)))


def _pairs(measure: str, table: dict[Spec, Floats], subject: np.ndarray) -> Iterator[Pair]:
    """Paired t-tests on each subject's mean, since one subject's cases are not independent."""
    counts = np.bincount(subject)
    if len(counts) < 2:
        return
    tests = []
    for first, second in combinations(table, 2):
        differences = np.bincount(subject, table[first] - table[second]) / counts
        mean, error = differences.mean(), differences.std(ddof=1) / len(counts) ** 0.5
        p = 2 * stdtr(len(counts) - 1, -abs(mean) / error) if error > 1e-9 else abs(mean) < 1e-9
        tests.append((first.label, second.label, float(mean), float(p)))
    for test, adjusted in zip(tests, holm([test[-1] for test in tests]), strict=True):
        yield Pair(measure, *test, float(adjusted))
