import numpy as np
import pytest

from seatbeat.pressure.inputs.case import Case
from seatbeat.pressure.personal.beliefs import DAY_S
from seatbeat.pressure.personal.model import Personal


def case(day, mmhg=None, **inputs):
    return Case(inputs, {"sbp": mmhg}, time_s=day * DAY_S, dated=True)


def test_one_or_two_cases_only_repeat_the_cuff():
    later = case(9, pat_ms=200.0)
    for cases, level in (
        ([case(0, 120, pat_ms=260.0)], 120),
        ([case(0, 120, pat_ms=260.0), case(0.5, 140, pat_ms=240.0)], 130),
    ):
        model = Personal(cases, "sbp")
        assert model.guess(later).mmhg == pytest.approx(level, abs=0.2)
        assert model.standing(later.inputs).trust == 0


def test_features_that_predict_held_out_readings_move_the_pressure():
    model = Personal(
        [case(d, 370 - p, pat_ms=p) for d, p in enumerate([250, 235, 262, 244, 256])], "sbp"
    )
    trust, mae, baseline_mae = model.standing({"pat_ms": 0})
    assert trust > 0.9
    assert mae < baseline_mae / 2
    mmhg, margin = model.guess(case(5, pat_ms=232))
    assert 129 < mmhg < 138 < mmhg + margin  # over half the way from the mean, on five cases


def test_features_that_the_readings_contradict_do_not():
    pats = [250, 225, 270, 240, 260]
    model = Personal([case(day, 120 + day % 2, pat_ms=pat) for day, pat in enumerate(pats)], "sbp")
    assert model.standing({"pat_ms": 0}).trust == 0
    assert model.guess(case(5, pat_ms=200)).mmhg == pytest.approx(120.4, abs=0.2)


def test_features_that_never_varied_have_earned_nothing():
    model = Personal([case(d, p, pat_ms=250) for d, p in enumerate([120, 131, 118, 126])], "sbp")
    assert model.standing({"pat_ms": 0}).trust == 0


@pytest.mark.parametrize(("name", "usual", "step"), [("gt_ltm", 0, 1.5), ("systole_ms", 300, 20)])
def test_a_candidate_earns_its_place(name, usual, step):
    swings = np.random.default_rng(0).normal(size=16)
    cases = [case(d, 125 + 15 * x, **{name: usual + step * x}) for d, x in enumerate(swings)]
    guess = Personal(cases, "sbp").guess(case(17, **{name: usual + step}))
    assert guess.mmhg == pytest.approx(140, abs=2)


def test_held_out_errors_are_those_of_refitting():
    cases = [case(day, mmhg) for day, mmhg in enumerate([120, 135, 128, 111])]
    errors = [
        Personal(cases[:i] + cases[i + 1 :], "sbp").guess(each).mmhg - each.pressures["sbp"]
        for i, each in enumerate(cases)
    ]
    assert Personal(cases, "sbp").standing({}).mae == pytest.approx(np.abs(errors).mean())


def test_intervals_widen_with_few_old_or_scattered_readings():
    def margin(readings, age_days=1):
        cases = [case(-day, mmhg) for day, mmhg in enumerate(readings)]
        return Personal(cases, "sbp").guess(case(age_days)).margin

    steady = [120, 124, 118, 122, 119, 121]
    assert margin(steady[:1]) > margin(steady[:3]) > margin(steady)
    assert margin(steady, 0.01) < margin(steady) < margin(steady, 30) < margin(steady, 300)
    assert margin([120, 150, 100, 140, 105, 130]) > 2 * margin(steady)


def test_a_reading_without_inputs_counts_towards_the_level():
    cases = [case(d, 370 - p, pat_ms=p) for d, p in enumerate([250, 240, 260])]
    without, level_only = (Personal(each, "sbp") for each in (cases, [*cases, case(3, 160)]))
    assert level_only.guess(case(5, pat_ms=250)).mmhg > without.guess(case(5, pat_ms=250)).mmhg + 3


def test_a_state_far_from_every_calibration_gives_a_reason():
    model = Personal([case(0, 120, rate_bpm=65)], "sbp")
    assert model.out_of_range({"rate_bpm": 90, "pat_ms": 200}) is None
    assert "outside the calibrated range" in model.out_of_range({"rate_bpm": 130})
