"""The default estimator: a person's cuff level, which features move as far as they have earned.

Several explanations of the readings, called accounts, compete. The first says that pressure only
drifts in time, and the others add a function of the inputs. An account gets weight only if it
predicts each case from the others better than their mean does. Its weight is then its posterior
probability, which also rests on held-out errors alone, as does the scale of the interval.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seatbeat.pressure.inputs.case import Case, Guess, Inputs
from seatbeat.pressure.personal import beliefs
from seatbeat.pressure.personal.process import OWN_DRIFT, Account, Process
from seatbeat.recording.signals import Floats

LEAST_CASES = 3  # that have an input, before it may move the pressure
LEAST_GAIN = 0.01  # over the mean, so that a tie is no win
LEAST_WEIGHT = 0.05
MOST_CASES = 400  # the latest


class Standing(NamedTuple):
    """How a calibration stands, judged by each case's estimate from the others."""

    trust: float  # the weight of the features, from 0 to 1
    mae: float | None
    baseline_mae: float | None


class Personal:
    """Estimates one pressure from cases that have it."""

    def __init__(self, cases: Sequence[Case], target: str) -> None:
        self.cases = sorted(cases, key=lambda case: case.time_s)[-MOST_CASES:]
        self._target = target
        self._seen = {
            name: [case.inputs[name] for case in self.cases if name in case.inputs]
            for name in beliefs.FEATURES
        }
        self._mixtures: dict[tuple[str, ...], _Mixture] = {}

    def out_of_range(self, inputs: Inputs) -> str | None:
        """Why these inputs are too unlike the calibrated ones, if they are."""
        for name, seen in self._seen.items():
            if seen and name in inputs:
                low, high, reach = min(seen), max(seen), beliefs.FEATURES[name].reach
                if not low - reach <= inputs[name] <= high + reach:
                    return (
                        f"{name} is far outside the calibrated range: {inputs[name]:.0f} against "
                        f"{low:.0f}-{high:.0f}"
                    )
        return None

    def guess(self, case: Case) -> Guess:
        return self._mixture(case.inputs).guess(case)

    def standing(self, inputs: Inputs) -> Standing:
        """The standing for a stretch that has these inputs."""
        return self._mixture(inputs).standing

    def _mixture(self, inputs: Inputs) -> "_Mixture":
        names = tuple(
            name for name, seen in self._seen.items() if name in inputs and len(seen) >= LEAST_CASES
        )
        if names not in self._mixtures:
            self._mixtures[names] = _Mixture(self.cases, self._target, names)
        return self._mixtures[names]


class _Mixture:
    """The accounts that some inputs allow, each with the weight that it has earned."""

    def __init__(self, cases: Sequence[Case], target: str, names: tuple[str, ...]) -> None:
        self._cases, self._names, self._scale = cases, names, beliefs.TARGET_SCALES[target]
        steps = _steps(cases, names)
        self._centre = np.nanmedian(steps, axis=0)
        pressures = np.array([case.pressures[target] for case in cases]) / self._scale
        drift = np.array([_drift(case, cases) for case in cases])
        np.fill_diagonal(drift, OWN_DRIFT)
        noise = np.array([_noise(case) for case in cases])
        accounts = _accounts(names)
        fits = [Process(each, steps - self._centre, drift, noise, pressures) for each in accounts]
        evidence = np.array([fit.log_evidence for fit in fits])
        weights = np.exp(evidence - evidence.max()) * [account.odds for account in accounts]
        weights /= weights.sum()
        self.standing = Standing(0.0, None, None)
        if len(cases) > 1:
            errors = np.array([fit.held_out_errors() for fit in fits]) * self._scale
            baseline = np.abs(pressures - pressures.mean()).sum() / (len(cases) - 1) * self._scale
            earned = np.abs(errors).mean(axis=1) < (1 - LEAST_GAIN) * baseline
            weights[~earned | (weights < LEAST_WEIGHT)] = 0.0
            trust = float(weights[1:].sum())
            weights[0] = 1 - trust
            self.standing = Standing(trust, float(np.abs(weights @ errors).mean()), float(baseline))
        self._fits = [fit for fit, weight in zip(fits, weights, strict=True) if weight > 0]
        self._weights = weights[weights > 0]
        self._quantile = _student_95(fits[0].freedom)

    def guess(self, case: Case) -> Guess:
        steps = _steps([case], self._names)[0] - self._centre
        drift = _drift(case, self._cases)
        means, variances = np.transpose(
            [fit.predict(steps, drift, _noise(case)) for fit in self._fits]
        )
        mean = self._weights @ means
        margin = self._quantile * math.sqrt(self._weights @ (variances + (means - mean) ** 2))
        return Guess(float(self._scale * mean), float(self._scale * margin))


def _accounts(names: tuple[str, ...]) -> list[Account]:
    """Drift alone; physiology; and each input by itself, as the whole story."""
    none = np.zeros(len(names))
    accounts = [Account(1.0, none, none, unexplained=1.0, levels_off=False)]
    slopes = np.array([beliefs.FEATURES[name].slope_mmhg for name in names])
    spreads = np.array([beliefs.FEATURES[name].spread_mmhg for name in names])
    if spreads.any():
        odds = beliefs.ODDS_WITH_PAT if "pat_ms" in names else beliefs.ODDS_WITHOUT_PAT
        accounts.append(Account(odds, slopes, spreads, beliefs.UNEXPLAINED, levels_off=True))
    for only in np.eye(len(names)):
        odds = beliefs.ODDS_OF_SOLE_FEATURE if only @ spreads else beliefs.ODDS_OF_SOLE_CANDIDATE
        spread = beliefs.SOLE_MMHG * only
        accounts.append(Account(odds, slopes * only, spread, beliefs.SOLE_UNEXPLAINED, False))
    return accounts


def _steps(cases: Sequence[Case], names: tuple[str, ...]) -> Floats:
    """A row for each case: its inputs in steps, NaN where it lacks one."""
    values = np.array([[case.inputs.get(name, np.nan) for name in names] for case in cases], float)
    for column, name in zip(values.T, names, strict=True):
        if beliefs.FEATURES[name].logarithmic:
            column[:] = np.log(np.maximum(column, 1e-12))
        column /= beliefs.FEATURES[name].step
    return values


def _noise(case: Case) -> float:
    return (beliefs.CUFF_MMHG if case.by_cuff else beliefs.LINE_MMHG) ** 2


def _drift(case: Case, others: Sequence[Case]) -> Floats:
    """What a pressure shares with others by time and person. An undated one is a day from any."""
    lag_s = np.array([abs(case.time_s - other.time_s) for other in others])
    dated = [case.dated and other.dated for other in others]
    lag_s = np.where(dated, lag_s, np.maximum(lag_s, beliefs.DAY_S))
    shared = sum(mmhg**2 * np.exp(-lag_s / tau_s) for mmhg, tau_s in beliefs.DRIFTS)
    same = np.array([case.subject == other.subject for other in others])
    return same * (shared + beliefs.STRANGER_MMHG**2)


def _student_95(freedom: float) -> float:
    from scipy.special import stdtrit  # slow to import, and most analyses have no calibration

    return float(stdtrit(freedom, 0.95))
