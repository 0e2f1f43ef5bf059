"""Ratchets on real recordings. The held-out figures come from `train_fibrillation --folds`."""

import math
from unittest import mock

import numpy as np
import pytest

from seatbeat.analysis.alerts import Event, disorder
from seatbeat.analysis.alerts.fibrillation import is_irregular
from tests.accuracy import fibrillation, train_fibrillation


def test_the_tally_counts_seconds_false_alerts_and_delays():
    events = [
        mock.Mock(Event, kind="irregular_rhythm", start_s=start_s, raised_s=start_s + 30, end_s=end)
        for start_s, end in ((110, 220), (600, 650))
    ]
    tally = fibrillation.tally(events, [(100, 200), (300, 400)], 1000)
    assert tally == (200, 90, 800, 70, 1, (40, math.inf))


@pytest.mark.parametrize("count", [10, 60, 61, 130])
def test_a_run_of_any_length_has_a_verdict(count):
    rng = np.random.default_rng(0)
    assert is_irregular(rng.lognormal(-0.4, 0.2, count)) is True
    assert is_irregular(0.8 + 0.05 * np.sin(np.arange(count))) is False
    assert is_irregular([0.5, 0.9, 0.7] * 3) is None


@pytest.mark.slow
def test_fast_fibrillation_with_little_scatter_is_found(data):
    tally = fibrillation.tally_of(data / "afdb/04936.hea")
    assert tally.found_s > 0.9 * tally.fibrillation_s
    assert tally.false_alerts <= 3


@pytest.mark.slow
def test_half_a_minute_in_the_hands_has_a_verdict(data):
    verdicts = fibrillation.hand_held_verdicts(step=2)
    assert verdicts["fibrillation"]["irregular"] >= 0.75 * verdicts["fibrillation"].total()
    assert verdicts["normal"]["irregular"] <= 1 < verdicts["normal"]["regular"]


@pytest.mark.slow
def test_a_short_training_run_gives_a_working_network(data):
    weights = train_fibrillation.train(train_fibrillation.examples(data / "afdb/08219.hea"))
    with mock.patch.multiple(disorder, **weights):
        assert is_irregular(np.random.default_rng(0).lognormal(-0.4, 0.2, 40))
        assert not is_irregular([0.8, 0.82, 0.5, 1.1, 0.79] * 8)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rider1", "rider3"])
def test_a_young_heart_that_swings_widely_raises_no_alert(data, name):
    assert fibrillation.tally_of(data / f"riders/{name}.hea").wrong_s == 0
