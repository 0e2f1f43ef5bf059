"""Who is estimated from whom. Each protocol yields one prediction for each case that it tests."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from seatbeat.pressure.inputs.case import Case, Guess
from seatbeat.pressure.models import training
from seatbeat.pressure.models.saved import Predictor
from seatbeat.pressure.models.training import Spec, TooFewError, Tuning
from seatbeat.pressure.personal.model import Personal
from seatbeat.pressure.validation.cohort import Cohort, Sample

PROTOCOLS = {
    "population": "each subject is estimated from other subjects",
    "personal": "each case is estimated from that subject's other cases",
    "tracking": "the second half of each recording is estimated from its first",
    "paper": "LEAKS: each case is estimated from all others, that subject's too",
}
FOLDS = 5
LEAST_PERSONAL_CASES = 4
_NO_SHIFT = "the model can speak for none of this subject's known cases"


class Prediction(NamedTuple):
    sample: Sample
    truth: float
    baseline: float  # the estimate that uses no sensor
    answer: Guess | str  # or why there is none


class Task(NamedTuple):
    """Cases of one subject, and those of the same subject that they may be estimated from."""

    known: list[Sample]
    tested: list[Sample]


def predict(cohort: Cohort, protocol: str, spec: Spec, target: str) -> list[Prediction]:
    """Raises `TooFewError` if the cohort cannot support the protocol or the model."""
    samples = _with(target, cohort.samples)
    if protocol == "tracking":
        samples = [sample for halves in cohort.halves for half in halves for sample in half]
        return list(_calibrated([Task(*halves) for halves in cohort.halves], samples, spec, target))
    if protocol == "personal":
        return list(_calibrated(_personal_tasks(samples), samples, spec, target))
    subjects = len({sample.case.subject for sample in samples})
    if subjects <= training.LEAST_SUBJECTS:
        raise TooFewError(
            f"the cohort has {subjects} subjects; holding some out needs "
            f"{training.LEAST_SUBJECTS + 1} or more"
        )
    return list((_population if protocol == "population" else _paper)(samples, spec, target))


def fit(
    samples: Sequence[Sample], spec: Spec, target: str, tuning: Tuning | None = None
) -> Predictor:
    """The model that these samples train. Without a `tuning`, they also tune it."""
    cases = _sound(_with(target, samples))
    if spec.model != "default":
        return training.train(tuning or training.tune(spec, cases, target), cases, target)
    if not cases:
        raise TooFewError("no recording has a signal that allows a pressure; check them")
    return Personal(cases, target)


def _population(samples: list[Sample], spec: Spec, target: str) -> Iterator[Prediction]:
    for known, tested in _subject_splits(samples):
        model, baseline = fit(known, spec, target), _training_mean(known, target)
        for sample in tested:
            yield _prediction(sample, target, baseline, _answer(model, sample))


def _paper(samples: list[Sample], spec: Spec, target: str) -> Iterator[Prediction]:
    # Tuning once for each fifth of the cases keeps the tested case out of it, at a bearable cost.
    for fold in range(FOLDS):
        others = _sound([s for i, s in enumerate(samples) if i % FOLDS != fold])
        tuning = None if spec.model == "default" else training.tune(spec, others, target)
        for i in range(fold, len(samples), FOLDS):
            known, sample = samples[:i] + samples[i + 1 :], samples[i]
            answer = sample.problem or _answer(fit(known, spec, target, tuning), sample)
            yield _prediction(sample, target, _training_mean(known, target), answer)


def _personal_tasks(samples: list[Sample]) -> list[Task]:
    by_subject: dict[str, list[Sample]] = {}
    for sample in samples:
        by_subject.setdefault(sample.case.subject, []).append(sample)
    tasks = [
        Task(own[:i] + own[i + 1 :], [own[i]])
        for own in by_subject.values()
        if len(own) >= LEAST_PERSONAL_CASES
        for i in range(len(own))
    ]
    if not tasks:
        raise TooFewError(f"no subject has the {LEAST_PERSONAL_CASES} cases that `personal` needs")
    return tasks


def _calibrated(
    tasks: list[Task], samples: list[Sample], spec: Spec, target: str
) -> Iterator[Prediction]:
    if not tasks:
        raise TooFewError("no recording has a pressure channel to track")
    if spec.model != "default":
        yield from _shifted(tasks, samples, spec, target)
        return
    for known, tested in tasks:
        model = Personal([sample.case for sample in known], target)
        for sample in tested:
            yield _prediction(sample, target, _mean(known, target), _answer(model, sample))


def _shifted(
    tasks: list[Task], samples: list[Sample], spec: Spec, target: str
) -> Iterator[Prediction]:
    """A model of other subjects, shifted by its mean error on this subject's known cases."""
    for others, held_out in _subject_splits(samples):
        subjects = {sample.case.subject for sample in held_out}
        own = [task for task in tasks if task.tested[0].case.subject in subjects]
        if not own:
            continue
        tuning = training.tune(spec, _sound(others), target)
        model, margin = fit(others, spec, target, tuning), _shifted_margin(tasks, tuning, target)
        for known, tested in own:
            guesses = ((sample.case, _answer(model, sample)) for sample in known)
            shifts = [c.pressures[target] - g.mmhg for c, g in guesses if isinstance(g, Guess)]
            for sample in tested:
                answer = _answer(model, sample)
                if isinstance(answer, Guess):
                    answer = Guess(answer.mmhg + fmean(shifts), margin) if shifts else _NO_SHIFT
                yield _prediction(sample, target, _mean(known, target), answer)


def _shifted_margin(tasks: list[Task], tuning: Tuning, target: str) -> float:
    """The interval that the same shift earns on the tuning's held-out subjects."""
    error_of = {id(case): mmhg - case.pressures[target] for case, mmhg in tuning.held_out}

    def errors(samples: list[Sample]) -> list[float]:
        return [error_of[id(each.case)] for each in samples if id(each.case) in error_of]

    shifted = [
        error - fmean(known)
        for task in tasks
        if (known := errors(task.known))
        for error in errors(task.tested)
    ]
    return training.margin(np.array(shifted)) if shifted else tuning.margin_mmhg


def _subject_splits(samples: list[Sample]) -> Iterator[tuple[list[Sample], list[Sample]]]:
    fold_of = training.subject_folds([sample.case for sample in samples], FOLDS)
    for fold in sorted(set(fold_of.values())):
        yield (
            [sample for sample in samples if fold_of[sample.case.subject] != fold],
            [sample for sample in samples if fold_of[sample.case.subject] == fold],
        )


def _answer(model: Predictor, sample: Sample) -> Guess | str:
    # The model is handed the case without its pressures, so it cannot see the answer.
    blind = replace(sample.case, pressures={})
    return sample.problem or model.out_of_range(blind.inputs) or model.guess(blind)


def _prediction(sample: Sample, target: str, baseline: float, answer: Guess | str) -> Prediction:
    return Prediction(sample, sample.case.pressures[target], baseline, answer)


def _with(target: str, samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if target in sample.case.pressures]


def _sound(samples: Sequence[Sample]) -> list[Case]:
    return [sample.case for sample in samples if not sample.problem]


def _training_mean(samples: Sequence[Sample], target: str) -> float:
    """Of the cases that a model learns from, so that leaving out the others earns it nothing."""
    return _mean([sample for sample in samples if not sample.problem] or samples, target)


def _mean(samples: Sequence[Sample], target: str) -> float:
    return fmean(sample.case.pressures[target] for sample in samples)
