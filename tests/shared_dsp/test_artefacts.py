import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared_dsp.intervals import IntervalPipeline, rejudged
from shared_dsp.records import (
    AFTER_GAP,
    ARTEFACT,
    FROM_ECG,
    PREMATURE,
    Angle,
    Beat,
    Contact,
    LinkChange,
)

CALM = np.round(800 + 20 * np.sin(np.arange(40) * 1.3)).tolist()


def times_us(intervals_ms):
    return np.round(np.cumsum([0, *intervals_ms]) * 1000).astype(int).tolist()


def records_of(intervals_ms):
    pipeline, times = IntervalPipeline(), times_us(intervals_ms)
    return pipeline.extend(times, [False] * len(times)) + pipeline.finish()


def beats_in(records):
    return [record for record in records if type(record) is Beat]


def flagged(intervals_ms, flag=ARTEFACT):
    return [k for k, beat in enumerate(beats_in(records_of(intervals_ms))[1:]) if beat.flags & flag]


@pytest.mark.parametrize(
    ("middle", "artefacts", "premature"),
    [
        ([1600], [40], []),  # a missed beat
        ([2400], [40], []),  # two
        ([1600, 1590, 800, 1610], [40, 41, 43], []),
        ([300, 500], [40, 41], []),  # an extra beat
        ([250, 250, 300], [40, 41, 42], []),
        ([20], [40, 41], []),  # a beat given twice
        ([1000, 600], [40, 41], []),  # a beat placed late
        ([520, 1080], [], [40]),  # the heart's own early beat, and its pause
        ([440, 1160], [], [40]),
        ([500, 1100] * 8, [], [*range(40, 56, 2)]),  # bigeminy
        ([1150, 1050, 900], [], []),  # a long sinus interval
        ([5000], [], []),  # a pause, which the alerts must see
    ],
)
def test_each_kind_is_told_from_what_a_heart_does(middle, artefacts, premature):
    intervals_ms = CALM + middle + CALM
    assert (flagged(intervals_ms), flagged(intervals_ms, PREMATURE)) == (artefacts, premature)


@pytest.mark.parametrize("at", [[0], [1], [1, 4], [39]])
def test_a_missed_beat_is_found_at_either_end(at):
    assert flagged([2 * ms if k in at else ms for k, ms in enumerate(CALM)]) == at


@pytest.mark.parametrize("rate_ms", [1600, 400])
def test_a_rate_that_halves_or_doubles_and_stays_is_the_hearts(rate_ms):
    assert not flagged(CALM + [rate_ms] * 40)


@pytest.mark.parametrize(("mean_ms", "swing_ms"), [(1100, 200), (1200, 250), (1300, 300)])
@pytest.mark.parametrize("beats_a_breath", [4.3, 6.1, 8.5])
def test_the_swings_of_a_slow_heart_are_left_alone(mean_ms, swing_ms, beats_a_breath):
    intervals_ms = mean_ms + swing_ms * np.sin(2 * np.pi * np.arange(200) / beats_a_breath)
    assert not flagged(intervals_ms, ARTEFACT | PREMATURE)
    intervals_ms[100] += intervals_ms[101]
    assert flagged(np.delete(intervals_ms, 101)) == [100]


def test_fibrillation_is_not_cleaned_away():
    assert len(flagged(700 * np.random.default_rng(0).lognormal(0, 0.22, 2000))) < 20


def test_an_artefact_does_not_reach_the_angles():
    intervals_ms = np.round(800 + 40 * np.sin(np.arange(120) / 2))
    spoilt_ms = np.diff(np.delete(np.cumsum([0, *intervals_ms]), 60))
    clean, spoilt = (
        [r for r in records_of(ms) if type(r) is Angle] for ms in (intervals_ms, spoilt_ms)
    )
    assert spoilt[-1].theta_0_cdeg == pytest.approx(clean[-1].theta_0_cdeg, abs=50)


@given(
    st.lists(st.sampled_from([780, 800, 820] * 4 + [20, 300, 500, 1000, 1600, 4000]), max_size=90)
)
def test_beat_by_beat_gives_the_same_and_no_contact_passes_a_beat(intervals_ms):
    pipeline = IntervalPipeline()
    live = [record for time_us in times_us(intervals_ms) for record in pipeline.push(time_us)]
    live += pipeline.finish()
    assert beats_in(live) == beats_in(records_of(intervals_ms))
    assert [beat.time_us for beat in beats_in(live)] == times_us(intervals_ms)
    settled_us = 0
    for record in live:
        if type(record) is Contact:
            settled_us = record.time_us
        assert type(record) is not Beat or record.time_us >= settled_us


def test_only_a_doubtful_beat_waits_and_silence_frees_it():
    pipeline, times = IntervalPipeline(), times_us([*CALM, 1600])
    given = [beats_in(pipeline.push(time_us)) for time_us in times]
    assert [len(beats) for beats in given[-5:]] == [1, 1, 1, 1, 0]
    assert [(beat.time_us, beat.flags) for beat in pipeline.flush() if type(beat) is Beat] == [
        (times[-1], ARTEFACT)
    ]


def test_a_straps_old_recording_is_judged_anew_and_a_boards_is_not():
    judged = [*records_of([*CALM, 1600, *CALM]), LinkChange(70_000_000, 0)]
    old = [r._replace(flags=r.flags & AFTER_GAP) if type(r) is Beat else r for r in judged]
    assert [r for batch in rejudged([old[:70], old[70:]]) for r in batch] == judged
    board = [r._replace(source=FROM_ECG) if type(r) is Beat else r for r in old]
    assert list(rejudged([board])) == [board]
