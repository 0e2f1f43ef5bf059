from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared_dsp.mic.handover import Handover
from shared_dsp.records import (
    ABSENT,
    AFTER_GAP,
    FROM_ECG,
    FROM_MIC,
    GOOD,
    NOISY,
    OFF,
    Beat,
    Contact,
)
from tests.accuracy.microphone import chests, handed_over
from tests.accuracy.scoring import pooled

STATES = {"g": GOOD, "n": NOISY, "o": OFF}


def beats(source, times_s, quality=100):
    return [Beat(round(time_s * 1e6), source, 0, quality) for time_s in times_s]


def seconds(letters):
    return [(end * 10**6, STATES[letter]) for end, letter in enumerate(letters, 1)]


def merged(ecg, ecg_states, mic, mic_states):
    """As text: E or M for the source, with a star after a gap."""
    found, _ = Handover(True).merge(ecg, seconds(ecg_states), mic, seconds(mic_states), True)
    return " ".join(
        f"{'EM'[b.source]}{'*' if b.flags & AFTER_GAP else ''}{b.time_us / 1e6:g}" for b in found
    )


def test_beats_pass_to_the_microphone_and_back():
    ecg, mic = beats(FROM_ECG, (0.5, 3.5, 4.5)), beats(FROM_MIC, (0.52, 1.52, 2.52, 3.52, 4.52))
    assert merged(ecg, "googg", mic, "ggggg") == "E0.5 M*1.52 M2.52 E*3.5 E4.5"


def test_the_microphone_stands_in_for_an_ecg_that_looks_good_but_shows_no_beats():
    ecg, mic = beats(FROM_ECG, (0.5, 6.5)), beats(FROM_MIC, [0.52 + k for k in range(7)])
    assert merged(ecg, "g" * 7, mic, "g" * 7) == "E0.5 M*3.52 M4.52 M5.52 E*6.5"


@pytest.mark.parametrize(
    ("ecg_s", "mic_s", "states", "expected"),
    [
        (0.99, 1.02, "go", "E0.99"),
        (1.02, 0.99, "go", "E1.02"),
        (0.99, 1.02, "og", "E0.99"),
        (1.02, 0.99, "og", "M0.99"),
    ],
)
def test_a_beat_on_the_edge_of_a_second_is_neither_doubled_nor_lost(ecg_s, mic_s, states, expected):
    ecg, mic = beats(FROM_ECG, [ecg_s], quality=40), beats(FROM_MIC, [mic_s])
    assert merged(ecg, states, mic, "gg") == expected


def test_in_noise_only_confirmed_ecg_beats_stand_and_doubt_lingers():
    ecg = beats(FROM_ECG, (0.5, 1.5, 1.8, 2.5, 3.1, 3.5, 4.5), quality=40)
    mic = beats(FROM_MIC, (0.52, 1.52, 2.52, 3.52, 4.52))
    assert merged(ecg, "gnggg", mic, "ggggg") == "E0.5 E1.5 E*2.5 E*3.5 E4.5"


def test_with_a_useless_microphone_every_ecg_beat_stands():
    ecg = beats(FROM_ECG, (0.5, 1.5, 1.8, 2.5), quality=40)
    assert merged(ecg, "gng", [], "nnn") == "E0.5 E1.5 E1.8 E2.5"


def test_good_ecg_beats_do_not_wait_for_the_microphone():
    handover, ecg = Handover(True), beats(FROM_ECG, (0.5, 1.3))
    for _ in range(3):
        assert handover.merge([], [], [], [], False) == ([], [])
    assert handover.merge(ecg, seconds("g"), [], [], False) == (ecg, [])


def test_without_an_ecg_the_microphone_passes_through():
    mic = beats(FROM_MIC, [0.5])
    contacts = [Contact(10**6, ABSENT, GOOD)]
    assert Handover(False).merge([], [], mic, seconds("g"), False) == (mic, contacts)


def channel(source):
    steps = st.lists(st.tuples(st.integers(300, 1500), st.integers(0, 100)), max_size=20)

    def spaced(pairs):
        times_ms = [sum(gap for gap, _ in pairs[: k + 1]) for k in range(len(pairs))]
        found = [Beat(ms * 1000, source, 0, q) for ms, (_, q) in zip(times_ms, pairs, strict=True)]
        return [beat for beat in found if beat.time_us < 12e6]

    return st.tuples(steps.map(spaced), st.text("ggno", min_size=12, max_size=12).map(seconds))


@pytest.mark.slow
@given(channel(FROM_ECG), channel(FROM_MIC), st.integers(0, 12), st.integers(0, 12))
def test_any_input_merges_in_order_and_alike_however_late(ecg, mic, ecg_lag, mic_lag):
    handover, found, contacts = Handover(True), [], []
    for quarter in range(62):
        due = []
        for lists, lag in ((ecg, ecg_lag), (mic, mic_lag)):
            due += [[x for x in items if x[0] // 250_000 + lag == quarter] for items in lists]
        new_beats, new_contacts = handover.merge(*due, quarter == 61)
        assert all(beat.time_us >= contact.time_us for beat in new_beats for contact in contacts)
        found += new_beats
        contacts += new_contacts
    assert (found, contacts) == Handover(True).merge(*ecg, *mic, True)
    assert len(contacts) == 12
    for before, beat in pairwise(found):
        assert beat.time_us - before.time_us >= 250_000
        assert beat.source == before.source or beat.flags & AFTER_GAP


@pytest.mark.slow
@pytest.mark.parametrize(("drowned", "least_f1", "most_false"), [(False, 99, 1), (True, 97.5, 15)])
def test_real_records_with_the_ecg_lost_for_ten_seconds(data, drowned, least_f1, most_false):
    scores, false = zip(*(handed_over(chest, drowned) for chest in chests()[::3]), strict=True)
    assert pooled(scores).f1 >= least_f1
    assert sum(false) <= most_false
