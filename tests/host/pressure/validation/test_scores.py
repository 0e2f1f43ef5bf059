import numpy as np
import pytest
from scipy import stats

from seatbeat.pressure.inputs.case import Case, Guess
from seatbeat.pressure.models.training import Spec
from seatbeat.pressure.validation.cohort import Sample
from seatbeat.pressure.validation.comparison import compare, holm
from seatbeat.pressure.validation.protocols import Prediction
from seatbeat.pressure.validation.scores import score


def predictions(errors, each=1):
    """References of 100 mmHg and up, with a baseline that is 10 off."""
    return [
        Prediction(
            Sample(str(i), 0, Case({}, subject=f"{i // each:03}"), None),
            100 + i,
            110 + i,
            Guess(100 + i + error, 6),
        )
        for i, error in enumerate(errors)
    ]


def test_figures_by_hand():
    found = score(predictions([-4, 2, 8, 2])).as_dict()
    expected = {
        "n": 4, "bias": 2, "sd": 24**0.5, "mae": 4, "r2": 1 - 22 / 1.25, "coverage_90": 0.75,
        "baseline_mae": 10, "baseline_bias": 10, "mae_ratio": 0.4, "gain": 6,
    }  # fmt: skip
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("sizes", "grades"),
    [
        ({1: 60, 6: 25, 11: 10, 16: 5}, ("pass", "A", "A")),
        ({1: 59, 6: 26, 11: 10, 16: 5}, ("pass", "B", "A")),
        ({1: 40, 8: 25, 12: 20, 16: 15}, ("fail", "C", "D")),
        ({5.5: 100}, ("pass", "D", "B")),
        ({6.5: 84}, ("too few subjects", "D", "C")),
    ],
)
def test_grades_at_their_limits(sizes, grades):
    errors = np.repeat(list(sizes), list(sizes.values()))
    assert score(predictions(errors * (-1) ** np.arange(len(errors)))).accuracy[-3:] == grades


def test_repeating_a_subjects_cases_does_not_narrow_the_gain():
    errors = np.random.default_rng(0).normal(0, 8, 20)
    once, often = score(predictions(errors)), score(predictions(errors.repeat(10), each=10))
    assert (often.gain_low, often.gain_high) == pytest.approx((once.gain_low, once.gain_high))
    assert once.gain_low < once.gain < once.gain_high


def test_one_factor_agrees_with_scipy():
    errors = np.random.default_rng(0).normal([[0], [2], [0]], [[3], [3], [7]], (3, 40))
    found = compare({Spec(name): predictions(row) for name, row in zip("abc", errors, strict=True)})
    anova, levene = found.effects
    assert (anova.f, anova.p) == pytest.approx(tuple(stats.f_oneway(*errors)))
    assert (levene.f, levene.p) == pytest.approx(tuple(stats.levene(*errors, center="mean")))
    assert found.pairs[0].p == pytest.approx(stats.ttest_rel(errors[0], errors[1]).pvalue)


def test_two_factors_agree_with_nested_regressions():
    errors = (
        np.random.default_rng(1).normal(size=(3, 2, 30))
        + np.array([[0, 1], [0, 1], [0, 0]])[..., None]
    )
    found = compare({Spec(str(m), str(f)): predictions(errors[m, f]) for m, f in np.ndindex(3, 2)})
    model, features, _ = np.indices(errors.shape).reshape(3, -1)

    def residual(*factors):
        design = np.hstack([np.eye(6)[factor] for factor in factors])
        fitted = design @ np.linalg.lstsq(design, errors.ravel())[0]
        return np.sum((errors.ravel() - fitted) ** 2)

    full, additive = residual(2 * model + features), residual(model, features)
    squares = [
        (residual(features) - additive) / 2,
        residual(model) - additive,
        (additive - full) / 2,
    ]
    assert [effect.f for effect in found.effects[:3]] == pytest.approx(
        np.divide(squares, full / 174)
    )


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
