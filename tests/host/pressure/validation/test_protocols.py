"""The controls: what is planted is found, what is not there is not, and nothing leaks."""

from dataclasses import replace

import numpy as np
import pytest

from seatbeat.pressure.models import lstm
from seatbeat.pressure.models.training import Spec, TooFewError
from seatbeat.pressure.validation.cohort import Cohort, Halves
from seatbeat.pressure.validation.protocols import predict
from seatbeat.pressure.validation.scores import score
from tests.host.pressure.made import by_gradients, made_cohort
from tests.support import need

DEFAULT, SURFACE, LASSO = Spec("default"), Spec("surface"), Spec("lasso", "combined")


def relabelled(cohort, pressures):
    return Cohort(
        [
            sample._replace(case=replace(sample.case, pressures={"sbp": mmhg}))
            for sample, mmhg in zip(cohort.samples, pressures, strict=True)
        ]
    )


def labels(cohort):
    return np.array([sample.case.pressures["sbp"] for sample in cohort.samples])


def tracked(cohort, each):
    timed = [
        sample._replace(
            case=replace(sample.case, time_s=30 * (i % each), dated=True, by_cuff=False)
        )
        for i, sample in enumerate(cohort.samples)
    ]
    starts, half = range(0, len(timed), each), each // 2
    return Cohort(halves=[Halves(timed[i : i + half], timed[i + half : i + each]) for i in starts])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["default", "lasso", "trees", "svm", "network", "lstm"])
def test_a_planted_relation_is_recovered(model):
    need(model != "lstm" or lstm.is_installed(), "PyTorch")
    found = score(predict(made_cohort(), "population", Spec.of(model, "pat"), "sbp"))
    assert found.mae_ratio < 0.4
    assert found.gain_low > 0


def test_a_planted_surface_is_recovered():
    found = score(predict(made_cohort(by_gradients, 40), "population", SURFACE, "sbp"))
    assert found.mae_ratio < 0.35
    assert 0.85 <= found.coverage_90 <= 0.95


@pytest.mark.slow
@pytest.mark.parametrize("spec", [DEFAULT, LASSO])
def test_calibration_finds_it_under_each_subjects_own_level(spec):
    cohort = made_cohort(each=10, between_mmhg=10)
    assert score(predict(cohort, "personal", spec, "sbp")).mae_ratio < 0.6
    assert score(predict(tracked(cohort, 10), "tracking", spec, "sbp")).mae_ratio < 0.6


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["population", "personal", "tracking"])
@pytest.mark.parametrize("spec", [DEFAULT, SURFACE, LASSO])
def test_shuffled_labels_show_no_gain(spec, protocol):
    cohort = made_cohort(each=8)
    cohort = relabelled(cohort, np.random.default_rng(3).permutation(labels(cohort)))
    found = score(
        predict(tracked(cohort, 8) if protocol == "tracking" else cohort, protocol, spec, "sbp")
    )
    assert found.gain_low <= 0
    assert found.mae_ratio > 0.95


@pytest.mark.parametrize("spec", [DEFAULT, SURFACE, LASSO])
def test_a_subjects_pressures_reach_none_of_its_population_estimates(spec):
    cohort = made_cohort()
    changed = relabelled(cohort, labels(cohort) + np.where(np.arange(100) < 5, 60, 0))
    before, after = (
        [
            (p.baseline, p.answer)
            for p in predict(each, "population", spec, "sbp")
            if p.sample.case.subject == "s0"
        ]
        for each in (cohort, changed)
    )
    assert len(before) == 5
    assert before == after


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["personal", "paper"])
@pytest.mark.parametrize("spec", [DEFAULT, LASSO])
def test_a_cases_pressure_never_reaches_its_own_estimate(spec, protocol):
    cohort = made_cohort(subjects=6)
    changed = relabelled(cohort, labels(cohort) + np.where(np.arange(30) == 7, 60, 0))
    before, after = (
        next(p for p in predict(each, protocol, spec, "sbp") if p.sample.recording == "s1-2")
        for each in (cohort, changed)
    )
    assert not isinstance(before.answer, str)
    assert (before.baseline, before.answer) == (after.baseline, after.answer)


@pytest.mark.slow
def test_the_papers_protocol_gains_from_its_leak_alone():
    cohort = made_cohort(lambda inputs: 125, subjects=10, between_mmhg=15)
    assert score(predict(cohort, "paper", DEFAULT, "sbp")).mae_ratio < 0.5
    assert score(predict(cohort, "population", DEFAULT, "sbp")).mae_ratio > 0.95


def test_refused_cases_are_counted_and_leave_the_baseline_too():
    cohort = made_cohort(subjects=2)
    cohort.samples[0] = cohort.samples[0]._replace(problem="the signal is poor for 90 s")
    predictions = predict(cohort, "personal", DEFAULT, "sbp")
    found = score(predictions)
    assert (found.n, found.refused) == (9, 1)
    assert found.baseline.mae == pytest.approx(
        np.mean([abs(p.baseline - p.truth) for p in predictions[1:]])
    )
    assert predictions[1].baseline == pytest.approx(labels(cohort)[[0, 2, 3, 4]].mean())


@pytest.mark.parametrize(
    ("cohort", "protocol", "spec", "words"),
    [
        (made_cohort(each=3), "personal", DEFAULT, "4 cases"),
        (made_cohort(subjects=3), "population", DEFAULT, "3 subjects"),
        (made_cohort(subjects=8, each=1), "population", SURFACE, "it needs 12"),
        (made_cohort(), "tracking", DEFAULT, "pressure channel"),
    ],
)
def test_too_little_says_what_is_needed(cohort, protocol, spec, words):
    with pytest.raises(TooFewError, match=words):
        predict(cohort, protocol, spec, "sbp")
