"""Validating models on a cohort, and fitting one to keep."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from seatbeat import parallel
from seatbeat.errors import SeatbeatError
from seatbeat.pressure.models.saved import HELD_OUT_KEYS, Model
from seatbeat.pressure.models.training import Spec
from seatbeat.pressure.validation import protocols
from seatbeat.pressure.validation.cohort import Cohort
from seatbeat.pressure.validation.comparison import Comparison, compare
from seatbeat.pressure.validation.protocols import Prediction
from seatbeat.pressure.validation.scores import Score, score


class Result(NamedTuple):
    protocol: str
    spec: Spec
    target: str
    predictions: list[Prediction]
    score: Score
    reason: str | None  # why nothing could be predicted

    def as_dict(self) -> dict[str, Any]:
        names = {
            "protocol": self.protocol,
            "model": self.spec.model,
            "features": self.spec.features,
        }
        rest = {"leaks": self.protocol == "paper", "reason": self.reason}
        return names | {"target": self.target} | self.score.as_dict() | rest


@dataclass(frozen=True)
class Validation:
    cohort: Cohort
    results: list[Result]
    comparisons: dict[tuple[str, str], Comparison]  # by protocol and target

    def as_dict(self) -> dict[str, Any]:
        """The validation as `validate --json` prints it."""
        return {
            "synthetic": self.cohort.synthetic,
            "results": [result.as_dict() for result in self.results],
            "comparisons": [
                {"protocol": protocol, "target": target, "n": each.n}
                | {"effects": [effect._asdict() for effect in each.effects]}
                | {"pairs": [pair._asdict() for pair in each.pairs]}
                for (protocol, target), each in self.comparisons.items()
            ],
            "unreadable": self.cohort.unreadable,
        }


def validate(
    cohort: Cohort, protocol_names: Sequence[str], specs: Sequence[Spec], targets: Sequence[str]
) -> Validation:
    """Every protocol with every model, for those of `targets` that the cohort has."""
    given = {target for sample in cohort.samples for target in sample.case.pressures}
    jobs = [
        (protocol, spec, target)
        for protocol, target, spec in product(protocol_names, targets, specs)
        if target in given or protocol == "tracking"
    ]
    if not jobs:
        raise SeatbeatError(f"the cohort has no {' or '.join(targets)}; choose another --target")
    outcomes = parallel.each(partial(_predict, cohort), jobs, "models")
    results = [
        Result(*job, [], score([]), str(outcome))
        if isinstance(outcome, SeatbeatError)
        else Result(*job, outcome, score(outcome), None)
        for job, outcome in zip(jobs, outcomes, strict=True)
    ]
    if all(result.reason for result in results):
        raise SeatbeatError(results[0].reason)
    comparisons = {
        key: compare({r.spec: r.predictions for r in results if (r.protocol, r.target) == key})
        for key in product(protocol_names, targets)
    }
    return Validation(cohort, results, {key: each for key, each in comparisons.items() if each})


def _predict(cohort: Cohort, job: tuple[str, Spec, str]) -> list[Prediction]:
    with threadpool_limits(1):  # the jobs already fill the cores
        return protocols.predict(cohort, *job)


def fit(cohort: Cohort, spec: Spec, targets: Sequence[str]) -> tuple[Model, Validation]:
    """A model of all the cases, and how the same training did on subjects it had not seen."""
    validation = validate(cohort, ["population"], [spec], targets)
    systolic = validation.results[0]
    if systolic.score.gain_low is None:
        raise SeatbeatError(
            systolic.reason or "the model refuses nearly every held-out case; add more cases"
        )
    scored = [result for result in validation.results if result.score.gain_low is not None]
    model = Model(
        spec.model,
        {each.target: protocols.fit(cohort.samples, spec, each.target) for each in scored},
        spec.features,
        cohort.synthetic,
        {each.target: {key: each.as_dict()[key] for key in HELD_OUT_KEYS} for each in scored},
    )
    return model, validation
