"""The default estimator: a person's cuff level, which features move as far as they have earned.

Several accounts of the readings compete. The first says that pressure only drifts in time. The
others add a function of the inputs, as a Gaussian process. Each is scored by how well it predicts
every case from the cases before it, so by held-out errors alone; the same errors scale the
interval. docs/methods/pressure.md gives the formulas, and how the constants were chosen.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import stdtrit

from seatbeat.pressure.inputs import Case, Guess, Inputs
from seatbeat.recording import Floats

DAY_S = 86_400.0


class Feature(NamedTuple):
    """An input, and what is believed of it before any reading."""

    step: float  # a usual change within one person
    slope_mmhg: float = 0.0  # of systolic pressure, for one step
    spread_mmhg: float = 0.0  # of that slope among people
    reach: float = math.inf  # further than this beyond the calibrated range gives no pressure
    logarithmic: bool = False


FEATURES = {
    "pat_ms": Feature(12.0, -6.0, 4.0, reach=100.0),  # a tenser artery carries the pulse faster
    "rate_bpm": Feature(6.0, 2.0, 4.0, reach=35.0),
    "ppg_late": Feature(0.075, 3.0, 3.0),  # and returns its reflection earlier
    "first_sound_ms": Feature(10.0, 0.0, 3.0),  # stands in for the pre-ejection period
    "systole_ms": Feature(20.0),
    "ppg_area": Feature(0.025),
    "ppg_hd": Feature(0.25, logarithmic=True),
    "vp": Feature(0.3, logarithmic=True),
    "rmssd_ms": Feature(0.5, logarithmic=True),
    "gt_ltm": Feature(1.5),
    "gt_stm": Feature(1.5),
}
SATURATION_STEPS = 2.0  # the believed slopes level off beyond this
LIKENESS_MMHG, LIKENESS_STEPS = 6.0, 1.5  # like inputs mean like pressures, linear or not
CANDIDATE_MMHG = 10.0  # the spread of the slope of an input that is tried by itself
CANDIDATES_WEIGHT = 0.1  # the prior weight of all those trials together

# How systolic pressure wanders, as (standard deviation in mmHg, time constant in s).
DRIFTS = ((4.5, 300.0), (9.0, DAY_S / 4), (10.0, 180 * DAY_S))
EXPLAINED = 0.8  # what the features leave of that
CUFF_MMHG, LINE_MMHG = 4.0, 1.5  # the error of one case's reading
STRANGER_MMHG = 16.0  # between people, where the cases are a cohort's
TARGET_SCALES = {"sbp": 1.0, "dbp": 0.55, "map": 0.7}
PRIOR_CASES = 4.0  # the believed sizes above count as much as so many held-out errors

LEAST_CASES = 3  # with inputs, before they may move the pressure
LEAST_TRUST = 0.05
MOST_CASES = 400  # the latest


class Account(NamedTuple):
    """One way in which pressure may depend on the inputs; each array has a value for each."""

    weight: float  # prior
    slopes: Floats
    spreads: Floats
    likeness: Floats  # 1 for the inputs that likeness is judged by


class Personal:
    """Estimates one pressure from cases that have it."""

    def __init__(self, cases: Sequence[Case], target: str) -> None:
        self.cases = sorted(cases, key=lambda case: case.time_s)[-MOST_CASES:]
        self._target = target
        self._fits: dict[tuple[str, ...], _Mixture] = {}

    def out_of_range(self, inputs: Inputs) -> str | None:
        """Why these inputs are too unlike the calibrated ones, if they are."""
        for name, feature in FEATURES.items():
            seen = [case.inputs[name] for case in self.cases if name in case.inputs]
            if seen and name in inputs:
                low, high = min(seen), max(seen)
                if not low - feature.reach <= inputs[name] <= high + feature.reach:
                    return (
                        f"{name} is far outside the calibrated range: {inputs[name]:.0f} against "
                        f"{low:.0f}-{high:.0f}"
                    )
        return None

    def trust(self, inputs: Inputs) -> float:
        """How far these inputs may move the pressure, from 0 to 1."""
        return self._mixture(inputs).trust

    def guess(self, case: Case) -> Guess:
        return self._mixture(case.inputs).guess(case)

    def _mixture(self, inputs: Inputs) -> "_Mixture":
        names = tuple(
            name
            for name in FEATURES
            if name in inputs and sum(name in case.inputs for case in self.cases) >= LEAST_CASES
        )
        if names not in self._fits:
            self._fits[names] = _Mixture(self.cases, self._target, names)
        return self._fits[names]


class _Mixture:
    """Every account of the cases that these inputs allow, weighed by its held-out errors."""

    def __init__(self, cases: Sequence[Case], target: str, names: tuple[str, ...]) -> None:
        self._cases, self._names, self._scale = cases, names, TARGET_SCALES[target]
        steps = _steps(cases, names)
        self._centre = np.nanmedian(steps, axis=0)
        pressures = np.array([case.pressures[target] for case in cases]) / self._scale
        drift = _drift(cases, cases)
        noise = np.array([_noise(case) for case in cases])
        accounts = _accounts(names)
        self._fits = [
            _Fit(each, steps - self._centre, drift, noise, pressures) for each in accounts
        ]
        evidence = np.array([fit.log_evidence for fit in self._fits])
        weights = np.exp(evidence - evidence.max()) * [account.weight for account in accounts]
        weights /= weights.sum()
        # Features get a say only by as much as the readings favour them over the cuff alone.
        trust = 1 - 2 * weights[0]
        self.trust = float(trust) if trust >= LEAST_TRUST else 0.0
        self._weights = weights * (self.trust / weights[1:].sum() if self.trust else 0.0)
        self._weights[0] = 1 - self.trust

    def guess(self, case: Case) -> Guess:
        steps = _steps([case], self._names) - self._centre
        drift, own = _drift([case], self._cases), _drift([case], [case], same=True).item()
        means, variances = np.transpose(
            [fit.predict(steps, drift, own, _noise(case)) for fit in self._fits]
        )
        mean = self._weights @ means
        variance = self._weights @ (variances + (means - mean) ** 2)
        margin = stdtrit(PRIOR_CASES + len(self._cases) - 1, 0.95) * math.sqrt(variance)
        return Guess(float(self._scale * mean), float(self._scale * margin))


class _Fit:
    """One account's Gaussian process, with a level and an overall scale that are unknown."""

    def __init__(
        self, account: Account, steps: Floats, drift: Floats, noise: Floats, pressures: Floats
    ) -> None:
        self._account, self._steps = account, np.nan_to_num(steps)
        self._share = EXPLAINED**2 if account.spreads.any() else 1.0
        # An input that a case lacks adds to its noise what it might have explained.
        noise = noise + np.isnan(steps) @ (account.slopes**2 + account.spreads**2)
        covariance = self._share * drift + self._covariance(self._steps, self._steps)
        self._factor = cho_factor(covariance + np.diag(noise), check_finite=False)
        self._level_weights = self._solve(np.ones(len(noise)))
        self._precision = self._level_weights.sum()
        residuals = pressures - self._believed(self._steps)
        self._level = self._level_weights @ residuals / self._precision
        self._pull = self._solve(residuals - self._level)
        # The sum of squares of each case's standardised error, given the cases before it.
        squares = PRIOR_CASES + (residuals - self._level) @ self._pull
        freedom = PRIOR_CASES + len(noise) - 1
        self._inflation = squares / freedom
        self.log_evidence = -np.log(np.diag(self._factor[0])).sum() - 0.5 * (
            math.log(self._precision) + freedom * math.log(squares)
        )

    def predict(
        self, steps: Floats, drift: Floats, own: float, noise: float
    ) -> tuple[float, float]:
        """The mean and the squared scale of a new case's pressure."""
        shared = (self._share * drift + self._covariance(steps, self._steps))[0]
        mean = self._level + self._believed(steps)[0] + shared @ self._pull
        variance = self._share * own + noise + self._covariance(steps, steps).item()
        variance += (1 - shared @ self._level_weights) ** 2 / self._precision
        return mean, self._inflation * (variance - shared @ self._solve(shared))

    def _believed(self, steps: Floats) -> Floats:
        return _saturated(steps) @ self._account.slopes

    def _covariance(self, one: Floats, other: Floats) -> Floats:
        _, _, spreads, likeness = self._account
        if not likeness.any():
            return (one * spreads**2) @ other.T
        squares = (one[:, None] - other) ** 2 @ likeness / likeness.sum()
        alike = LIKENESS_MMHG**2 * np.exp(-np.sqrt(squares) / LIKENESS_STEPS)
        return alike + (_saturated(one) * spreads**2) @ _saturated(other).T

    def _solve(self, vector: Floats) -> Floats:
        return cho_solve(self._factor, vector, check_finite=False)


def _accounts(names: tuple[str, ...]) -> list[Account]:
    """The cuff alone, which has half the prior weight; physiology; and each input by itself."""
    none = np.zeros(len(names))
    slopes = np.array([FEATURES[name].slope_mmhg for name in names])
    spreads = np.array([FEATURES[name].spread_mmhg for name in names])
    return [
        Account(1.0, none, none, none),
        Account((1 - CANDIDATES_WEIGHT) * spreads.any(), slopes, spreads, np.sign(spreads)),
        *(
            Account(CANDIDATES_WEIGHT / len(names), none, CANDIDATE_MMHG * only, none)
            for only in np.eye(len(names))
        ),
    ]


def _steps(cases: Sequence[Case], names: tuple[str, ...]) -> Floats:
    """A row for each case: its inputs in steps, NaN where it lacks one."""
    values = np.array([[case.inputs.get(name, np.nan) for name in names] for case in cases])
    for column, name in zip(values.T, names, strict=True):
        if FEATURES[name].logarithmic:
            column[:] = np.log(np.maximum(column, 1e-12))
        column /= FEATURES[name].step
    return values


def _saturated(steps: Floats) -> Floats:
    return SATURATION_STEPS * np.tanh(steps / SATURATION_STEPS)


def _noise(case: Case) -> float:
    return (CUFF_MMHG if case.by_cuff else LINE_MMHG) ** 2


def _drift(one: Sequence[Case], other: Sequence[Case], same: bool = False) -> Floats:
    """The covariance of pressure from time and person. An undated case is a day from any other."""
    lag_s = np.abs(np.subtract.outer([c.time_s for c in one], [c.time_s for c in other]))
    dated = np.logical_and.outer([c.dated for c in one], [c.dated for c in other])
    lag_s = np.where(dated, lag_s, np.maximum(lag_s, DAY_S))
    if same or one is other:
        np.fill_diagonal(lag_s, 0.0)
    person = np.equal.outer(
        np.array([c.subject for c in one]), np.array([c.subject for c in other])
    )
    wander = sum(mmhg**2 * np.exp(-lag_s / tau_s) for mmhg, tau_s in DRIFTS)
    return person * (wander + STRANGER_MMHG**2)
