"""A tree fitted to one person, with how far each result can be trusted.

The estimate is the most probable tree under wide priors. The intervals come from fitting again
many times, each with the observations, the priors' centres and everything assumed drawn afresh
from their own uncertainty. They cover those; they cannot cover what the model leaves out.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from seatbeat.kernels.tree import ROOT, Parameters
from seatbeat.recording.signals import Floats
from seatbeat.tree.cycles import sample_times_s, samples
from seatbeat.tree.descent import descend
from seatbeat.tree.evidence import EJECTION_LIMIT, Circulation, Evidence, Trial
from seatbeat.tree.model import Model

# The unknowns are the logarithms of factors on the model. For each: the SD of its prior.
PRIOR_SD = {
    "stiffness": 1.0,
    "resistance": 1.0,
    "compliance": 1.0,
    "stroke_volume": 0.25,
    "ejection": 0.15,
    "length": 0.07,
    "radius": 0.15,
}
GIVEN_STROKE_VOLUME_SD = 0.05
FITTED = ("stiffness", "resistance", "compliance")
LIMIT = 4.0  # in the logarithm
STARTS = {"stiffness": (-1, 0, 1, 2), "compliance": (-1.5, 0, 1.5), "ejection": (-0.25, 0, 0.25)}
REFITS = 400
INTERVAL = (0.05, 0.95)
UNDETERMINED_SPAN = 3.0  # an interval whose ends are further apart than this factor says little

# Past these the tree is no likeness of the person, and nothing is inferred from it.
WORST_DAMPING = 1.15  # the pulse at the root over that at the site; in people it is below 1
DAMPED = (
    "only a tree that damps the pulse on its way out explains this, which arteries do not; "
    "suspect a damped line or a wrong site"
)
UNEXPLAINED = "no tree comes close to the measurements; check them and their site"
INFERRED = ("central_sbp_mmhg", "central_dbp_mmhg", "pwv_m_s")


class Estimate(NamedTuple):
    """A value with its 90% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Fit:
    estimates: dict[str, Estimate | None]
    reason: str | None  # why central pressure and PWV are None
    undetermined: list[str]  # of FITTED
    assumed: list[str]  # not fitted at all; their uncertainty is in the intervals
    predicted: Floats  # the best tree's counterpart of the observations
    curves: dict[str, Floats]  # one period of the measured, fitted and central pressure


def fit(circulation: Circulation, evidence: Evidence, stroke_volume_known: bool = False) -> Fit:
    """Fit stiffness, resistance and compliance, and the heart as far as the evidence allows."""
    problem = _Problem(circulation, evidence, stroke_volume_known)
    best = problem.best(evidence.errors(None))
    errors = evidence.errors(problem.predict(best)[0] - evidence.observed)
    best = problem.best(errors)
    logs, observed = problem.refits(best, errors)

    predicted = problem.predict(best)[0]
    damped = _damping(circulation, evidence, problem.trial(logs)) > WORST_DAMPING
    reason = UNEXPLAINED if evidence.rules_out(predicted) else DAMPED if damped[0] else None
    kept = ~damped | bool(reason)
    trial = problem.trial(logs[kept])
    central = samples(evidence.central(circulation, trial, observed[kept]))
    found = {
        name: _estimate(values)
        for name, values in _quantities(circulation.model, trial, central).items()
    }
    return Fit(
        estimates={
            name: None if np.isnan(each.value) or (reason and name in INFERRED) else each
            for name, each in found.items()
        },
        reason=reason,
        undetermined=[n for n in FITTED if found[n].high > UNDETERMINED_SPAN * found[n].low],
        assumed=problem.held,
        predicted=predicted,
        curves=_curves(circulation, evidence, problem.trial(best), None if reason else central),
    )


def _curves(
    circulation: Circulation, evidence: Evidence, best: Trial, central: Floats | None
) -> dict[str, Floats]:
    measured, fitted = evidence.at_site(circulation, best)
    if central is None:
        central = np.full((1, len(fitted)), np.nan)
    low, high = np.quantile(central, INTERVAL, axis=0)
    waves = {
        "measured_mmhg": measured,
        "fitted_mmhg": fitted,
        "central_mmhg": central[0],
        "central_low_mmhg": low,
        "central_high_mmhg": high,
    }
    foot = central[0].argmin()  # which comes before the site's; 0 if there is none
    return {"time_s": sample_times_s(circulation.model.inflow.period_s)} | {
        name: np.roll(wave, -foot) for name, wave in waves.items()
    }


def _damping(circulation: Circulation, evidence: Evidence, trial: Trial) -> Floats:
    root, there = (samples(circulation.pressure(trial, site)) for site in (ROOT, evidence.site))
    return np.ptp(root, axis=1) / np.ptp(there, axis=1)


def _quantities(model: Model, trial: Trial, central: Floats) -> dict[str, Floats]:
    return {
        "central_sbp_mmhg": central.max(axis=1),
        "central_dbp_mmhg": central.min(axis=1),
        "pwv_m_s": model.pwv_m_s(trial.parameters),
        **{name: getattr(trial.parameters, name) for name in FITTED},
        "stroke_volume_ml": trial.stroke_volume * model.inflow.stroke_volume_ml,
    }


def _estimate(values: Floats) -> Estimate:
    """From the best tree's value and then the refits'."""
    low, high = np.quantile(values, INTERVAL)
    return Estimate(float(values[0]), float(min(low, values[0])), float(max(high, values[0])))


class _Problem:
    """Least squares over rows of logarithms: the free unknowns, then those that are held."""

    def __init__(
        self, circulation: Circulation, evidence: Evidence, stroke_volume_known: bool
    ) -> None:
        self._circulation, self._evidence = circulation, evidence
        self.held = ["length", "radius"]
        prior_sd = dict(PRIOR_SD)
        if stroke_volume_known:
            self.held.append("stroke_volume")
            prior_sd["stroke_volume"] = GIVEN_STROKE_VOLUME_SD
        if not evidence.shows_shape:
            self.held.append("ejection")
        free = [name for name in PRIOR_SD if name not in self.held]
        self._names = free + self.held
        self._sd = np.array([prior_sd[name] for name in self._names])
        self._limit = np.array([EJECTION_LIMIT if name == "ejection" else LIMIT for name in free])
        self._starts = np.array(list(product(*(STARTS.get(name, (0.0,)) for name in free))))

    def trial(self, logs: Floats) -> Trial:
        factors = dict(zip(self._names, np.exp(logs.T), strict=True))
        stroke_volume, ejection = factors.pop("stroke_volume"), factors.pop("ejection")
        return Trial(Parameters(**factors), stroke_volume, ejection)

    def predict(self, logs: Floats) -> Floats:
        return self._evidence.predict(self._circulation, self.trial(logs))

    def best(self, errors: Floats) -> Floats:
        """The most probable row, from many starts because resonances make several minima."""
        starts = np.pad(self._starts, ((0, 0), (0, len(self.held))))
        observed = np.tile(self._evidence.observed, (len(starts), 1))
        logs, costs = self._solve(starts, observed, np.zeros_like(starts), errors)
        return logs[[costs.argmin()]]

    def refits(self, best: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The best row and then each refit's, and the observations behind each."""
        generator = np.random.default_rng(0)  # the same input gives the same intervals
        observed = generator.normal(self._evidence.observed, errors, (REFITS, len(errors)))
        centres = generator.normal(0, self._sd, (REFITS, len(self._sd)))
        starts = np.where(np.isin(self._names, self.held), centres, best)
        logs, _ = self._solve(starts, observed, centres, errors)
        return np.vstack((best, logs)), np.vstack((self._evidence.observed, observed))

    def _solve(
        self, starts: Floats, observed: Floats, centres: Floats, errors: Floats
    ) -> tuple[Floats, Floats]:
        scale = np.append(errors, self._sd)

        def residuals(logs: Floats, targets: Floats) -> Floats:
            return (np.hstack((self.predict(logs), logs)) - targets) / scale

        return descend(residuals, starts, np.hstack((observed, centres)), self._limit)
