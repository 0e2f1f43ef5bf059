import numpy as np
import pytest

from shared_dsp.records import AFTER_GAP, FROM_ECG, PREMATURE, Beat
from shared_dsp.rhythm import PrematureFlagger

STEADY = [800] * 20


def flagged(intervals_ms, gap_at=None):
    """The positions of the intervals that end in a premature beat."""
    flagger = PrematureFlagger()
    flagger.push(Beat(0, FROM_ECG, AFTER_GAP, 100))
    return [
        k
        for k, time_ms in enumerate(np.cumsum(intervals_ms))
        if flagger.push(Beat(int(time_ms * 1000), FROM_ECG, AFTER_GAP * (k == gap_at), 100)).flags
        & PREMATURE
    ]


@pytest.mark.parametrize(
    ("middle", "early"),
    [
        ([560, 1040], [20]),  # with a compensatory pause
        ([680, 850], [20]),  # only a little early
        ([400, 400], [20, 21]),  # interpolated
        ([500, 450, 480, 1100], [20, 21, 22]),  # a run
        ([500, 1100] * 30, list(range(20, 80, 2))),  # bigeminy
        ([1200], []),  # a long sinus interval
        ([1600], []),  # a missed beat
        ([6000], []),
    ],
)
def test_only_early_beats_are_flagged(middle, early):
    assert flagged(STEADY + middle + STEADY) == early


def test_deep_breathing_is_not_ectopy():
    assert not flagged(950 + 120 * np.sin(2 * np.pi * np.arange(200) / 5.3))


def test_a_slow_heart_may_speed_up_steeply_but_not_out_of_a_calm():
    assert not flagged([1200, 1150, 1060, 1130] * 8 + [1200, 910, 850, 1200])
    assert flagged([1200, 1190] * 16 + [910, 1490]) == [32]


def test_a_lasting_faster_rate_becomes_normal():
    assert flagged(STEADY + [450] * 50) == list(range(20, 26))


def test_a_gap_forgets_the_rate():
    assert not flagged(STEADY + [300] + [500] * 10, gap_at=20)
