"""Ratchets on the public recordings; docs/accuracy/pressure.md has the figures."""

import pytest

from tests.support import run_json


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cohort", "limits"),
    [
        ("uci/cohort.csv", {"personal": (0.90, 0.85), "tracking": (0.79, 0.85)}),
        ("cinc2014/cohort.csv", {"personal": (1.02, 0.85)}),
        ("cinc2015", {"tracking": (0.94, 0.80)}),
    ],
)
def test_the_default_estimator_keeps_its_figures(cohort, limits, data):
    (found,) = run_json(
        "validate", data / cohort, "--protocol", ",".join(limits), "--target", "sbp"
    )
    assert found["unreadable"] == []
    for result, (ratio, coverage) in zip(found["results"], limits.values(), strict=True):
        assert result["mae"] <= ratio * result["baseline_mae"]
        assert coverage <= result["coverage_90"] <= 0.95
        assert result["refused"] <= 0.2 * (result["n"] + result["refused"])
