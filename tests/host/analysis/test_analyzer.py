from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.analyzer import Analyzer
from seatbeat.analysis.estimate import Estimate, Pressure
from seatbeat.analysis.result import analyze_records
from seatbeat.analysis.span import History
from seatbeat.analysis.summary import Summary
from seatbeat.analysis.window import measure
from seatbeat.recording.signals import Recording
from shared_dsp.records import Contact
from tests.host.analysis.made import ecg_records, records_of, wandering_rr_s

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


@pytest.mark.slow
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


def test_what_is_remembered_between_windows_changes_none():
    records = ecg_records(14, seconds=500) + [r for r in WITH_PAUSE if type(r) is Contact]
    history, windows = History.of([records]), analysis([records]).windows
    afresh = [measure(history.span(w.start_s, w.end_s)) for w in windows]
    assert [replace(w, estimate=Estimate()) for w in windows] == afresh
    assert windows[0].breathing_per_min


def test_the_summary_counts_each_beat_once_and_sdann_follows_the_segments():
    rr_s = [0.75] * 400 + [0.8] * 374 + [1.6] + [0.8] * 10 + [0.5, 1.1] + [0.8] * 362 + [1] * 20
    summary = analysis([records_of(rr_s)]).summary
    assert (summary.beats, summary.artefacts, summary.premature_beats) == (len(rr_s) + 1, 1, 1)
    assert summary.artefact_share == 1 / len(rr_s)
    assert summary.sdann_ms == pytest.approx(np.std([750, 800, 800], ddof=1), abs=0.2)


def test_an_empty_recording_has_an_empty_summary():
    assert analysis([]).summary == Summary()
