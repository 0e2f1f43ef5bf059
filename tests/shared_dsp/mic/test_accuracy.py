"""Parts of the table in docs/accuracy/microphone.md, small enough for every run."""

import numpy as np
import pytest

from tests.accuracy.microphone import alone, covered_s, heard, heard_in, hrv_errors, window_pairs
from tests.accuracy.microphone_examples import bodies, on_the_road, roads

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("data")]


def test_a_recoil_through_a_backrest_or_a_cushion():
    backrest, qixiuai = (heard(body).score.f1 for body in bodies("bcg"))
    assert backrest >= 85
    assert qixiuai >= 95


def test_a_chest_is_timed_finely_enough_for_hrv():
    records = bodies("scg", "tuning")
    score, errors_ms, _ = heard_in(records)
    assert score.f1 >= 97
    assert heard_in(bodies("scg", "held out")).score.f1 >= 87  # one is half spoiled by knocks
    assert np.abs(errors_ms).mean() <= 4
    _, errors_ms = hrv_errors(window_pairs(records), "rmssd_ms")
    assert len(errors_ms) >= 2
    assert np.abs(errors_ms).max() < 6


def test_patients_with_irregular_beats():
    score, errors_ms, irregular = heard_in(bodies("valves", "held out")[:3])
    assert score.f1 >= 92
    assert np.abs(errors_ms).mean() <= 6
    assert irregular.mean() >= 0.75


def test_a_chest_under_a_real_road():
    assert heard_in(on_the_road(5, "held out")).score.f1 >= 65


def test_movement_in_a_bed_raises_no_cardiac_alert():
    for body in bodies("bed"):
        if body.name in ("s45_3", "s50_0"):
            beats, alerts = alone(body)
            assert alerts == []
            assert covered_s(beats) >= 0.65 * body.duration_s


def test_a_road_alone_has_no_heart():
    for road in roads("held out")[3:6]:
        assert alone(road) == ([], [])
