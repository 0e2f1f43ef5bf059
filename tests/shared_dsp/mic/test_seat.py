"""A body on a cushion: its recoil, its breathing, whether it is there, and what windows show."""

import numpy as np
import pytest

from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.recording.features import extract
from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.mic.records import EMPTY, NOT_FOUND, OCCUPIED, UNKNOWN, Breath, Seat, Sound
from shared_dsp.records import FROM_MIC, Beat
from tests.accuracy.alerts import ended
from tests.accuracy.beats import times_s
from tests.accuracy.microphone import heard, listen, recording, rumble, window_pairs
from tests.accuracy.microphone_examples import Vibration

pytestmark = pytest.mark.slow


def seated(seconds, *episodes, **options):
    made = driver(seconds, scenario=[Episode("cushion", 0, seconds), *episodes], **options)
    beats_s = made.truth.beat_s[(made.truth.beat_s > 0) & (made.truth.beat_s < seconds)]
    return Vibration("seated", made.channel("mic").read(0, 1000 * seconds), 1000, beats_s)


def of(kind, records):
    return [record for record in records if type(record) is kind]


def presences(microphone, start_s, end_s):
    seats = of(Seat, microphone.reports)
    return {seat.presence for seat in seats if start_s <= seat.time_us / 1e6 <= end_s}


@pytest.fixture(scope="module")
def seat_scenario():
    made = driver(150, scenario="seat")
    return made.truth.beat_s, [record for batch in extract(made) for record in batch]


def test_a_rough_road_hides_the_heart_and_lends_it_no_beats(seat_scenario):
    true_s, records = seat_scenario
    body = Vibration("seat", None, 1000, true_s[(true_s > 0) & (true_s < 150)])
    score = heard(body, of(Beat, records)).score
    on_smooth_road = np.count_nonzero((body.beats_s < 90) | (body.beats_s > 120))
    assert score.hits >= 0.93 * on_smooth_road
    assert score.false == 0
    (event,) = ended([records])
    assert event.kind == "signal_lost"
    assert "empty" not in event.evidence


def test_a_recoil_has_no_heart_sounds(seat_scenario):
    sounds = of(Sound, seat_scenario[1])
    assert len(sounds) > 100
    assert {(sound.first_ms, sound.systole_ms) for sound in sounds} == {(NOT_FOUND, NOT_FOUND)}


def test_a_seat_alone_gives_a_window_rhythm_breathing_and_hrv_but_no_gradients():
    ((listed, window),) = window_pairs([seated(120)])
    assert (window.timed_by, window.rhythm) == ("mic", "regular")
    assert window.rmssd_ms == pytest.approx(listed.rmssd_ms, rel=0.15)
    assert window.sdnn_ms == pytest.approx(listed.sdnn_ms, rel=0.1)
    assert 10 < window.breathing_per_min < 20
    assert window.attractor_mean is None
    assert "too coarsely" in window.gradient_reason


def test_beats_that_are_not_finely_timed_give_no_hrv(seat_scenario):
    coarse = [r._replace(flags=r.flags & 7) if type(r) is Beat else r for r in seat_scenario[1]]
    fine, window = (measure(History.of([r]).span(0, 90)) for r in (seat_scenario[1], coarse))
    assert fine.rmssd_ms > 0
    assert (window.rmssd_ms, window.heart_rate_bpm) == (None, fine.heart_rate_bpm)


def test_fibrillation_is_followed_through_a_cushion():
    body = seated(70, Episode("fibrillation", 0, 70))
    assert heard(body).score.f1 >= 90


def test_a_new_posture_is_learned_and_is_no_pause():
    cushion, chest = seated(40), driver(40).channel("mic").read(0, 40_000)
    jolt = 0.05 * rumble(3000, np.random.default_rng(0))
    samples = np.concatenate((chest, jolt, 0.1 * cushion.samples))
    batches = list(extract(recording(1000, mic=samples)))
    late = [beat for batch in batches for beat in of(Beat, batch) if beat.time_us > 63e6]
    true_s = cushion.beats_s[cushion.beats_s > 20] + 43
    assert heard(cushion._replace(beats_s=true_s), late).score.f1 >= 92
    assert {event.kind for event in ended(batches)} <= {"signal_lost"}


def test_the_ecg_teaches_the_shape_and_where_r_lies_in_it():
    body = seated(45)
    ecg = driver(45).channel("ecg").read(0, 45_000)
    ecg[20_000:] = np.nan
    batches = extract(recording(1000, ecg=ecg, mic=body.samples))
    beats = [beat for batch in batches for beat in of(Beat, batch) if beat.source == FROM_MIC]
    found_s = np.array([beat.time_us for beat in beats]) / 1e6
    assert len(found_s) >= np.count_nonzero(body.beats_s > 20) - 2
    assert np.abs(found_s[:, None] - body.beats_s).min(axis=1).max() < 0.015


@pytest.mark.parametrize("per_min", [8, 15, 26])
def test_breathing_is_found_on_a_cushion_that_still_settles(per_min):
    samples, time_s = driver(70, noise=0.3).channel("mic").read(0, 70_000), np.arange(70_000) / 1000
    samples += 0.03 * np.sin(2 * np.pi * per_min / 60 * time_s) - 0.02 * time_s
    rates = [breath.rate_dpm / 10 for breath in of(Breath, listen(samples).reports)]
    assert rates
    assert rates == pytest.approx([per_min] * len(rates), abs=1)


def test_a_heart_without_slow_content_gives_no_breathing():
    microphone = listen(np.diff(driver(60, noise=0.0).channel("mic").read(0, 60_000)))
    assert len(times_s(microphone)) > 50
    assert of(Breath, microphone.reports) == []


def test_presence_tells_an_empty_seat_from_a_road():
    left = listen(seated(60, Episode("leaving-seat", 20, 40)).samples)
    assert presences(left, 5, 20) == presences(left, 50, 60) == {OCCUPIED}
    assert presences(left, 22, 38) == {EMPTY}
    assert presences(listen(rumble(30_000, np.random.default_rng(0))), 0, 30) == {UNKNOWN}


def test_a_heart_that_stops_does_not_empty_the_seat():
    microphone = listen(seated(60, Episode("pause", 20, 60)).samples)
    assert times_s(microphone).max() < 21
    assert EMPTY not in presences(microphone, 0, 60)
