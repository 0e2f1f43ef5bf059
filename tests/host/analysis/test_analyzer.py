import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.analyzer import Analyzer
from seatbeat.analysis.estimate import Estimate, Pressure
from seatbeat.analysis.result import analyze_records
from seatbeat.recording.signals import Recording
from tests.host.analysis.made import records_of, wandering_rr_s

WITH_PAUSE = records_of([*wandering_rr_s(400), 9.0, *wandering_rr_s(200, seed=1)])


def high(window, span):
    return Estimate(Pressure(230, 220, 240, "planted"))


def analysis(batches):
    return analyze_records(Recording("made", 609), batches, high, Limits())


def test_windows_start_at_zero_and_follow_every_30_s():
    result = analysis([WITH_PAUSE])
    assert [(w.start_s, w.end_s) for w in result.windows] == [
        (start, start + 360) for start in range(0, 241, 30)
    ]
    assert {event.kind for event in result.events} >= {"no_pulse", "pressure_high"}


@settings(max_examples=15)
@given(st.integers(1, 700))
def test_batching_changes_nothing(size):
    batches = [WITH_PAUSE[at : at + size] for at in range(0, len(WITH_PAUSE), size)]
    assert analysis(batches) == analysis([WITH_PAUSE])


def test_a_short_recording_gets_one_window_of_its_own_length():
    (window,) = analysis([records_of(np.full(100, 0.895))]).windows
    assert (window.start_s, window.end_s, window.beats) == (0, 90, 101)


def test_old_records_are_forgotten():
    analyzer, records = Analyzer(high, Limits()), records_of(wandering_rr_s(3600))
    for at in range(0, len(records), 50):
        analyzer.push(records[at : at + 50])
    assert len(analyzer.history.span().beats) < 450 / 0.8
