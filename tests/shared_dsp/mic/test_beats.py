"""Beats and contact from the microphone alone."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from seatbeat.recording.features import extract
from seatbeat.virtual.synthetic import Episode, driver
from seatbeat.virtual.synthetic.apex import microphone_volts
from shared_dsp.clock import Clock
from shared_dsp.mic.channel import Microphone
from shared_dsp.records import AFTER_GAP, GOOD, NOISY, OFF
from tests.accuracy import microphone as accuracy
from tests.accuracy.alerts import ended
from tests.accuracy.beats import times_s
from tests.accuracy.microphone import chests, listen, score_of, scored
from tests.accuracy.scoring import pooled


def drive(seconds=40, **options):
    made = driver(seconds, **options)
    return made.channel("mic").read(0, seconds * 1000), made.truth.beat_s


def states(microphone, start_s, end_s):
    return {state for end_us, state in microphone.seconds if start_s < end_us / 1e6 <= end_s}


@pytest.mark.slow
def test_real_heart_sounds(data):
    total = pooled(map(score_of, chests()))
    assert total.f1 >= 97.5
    assert total.false <= 10  # mostly second sounds, taken for early beats
    assert pooled(map(score_of, chests("ephnogram"))).f1 >= 99
    assert accuracy.interval_errors_ms().std() < 17


@pytest.mark.slow
def test_real_heart_sounds_under_rumble_as_loud_as_they_are(data):
    rng = np.random.default_rng(0)
    assert pooled(score_of(accuracy.shaken(chest, 0, rng)) for chest in chests()[::2]).f1 >= 88


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["white noise", "rumble", "a knock every 2 s"])
def test_noise_gives_no_beats(kind):
    assert accuracy.false_beats(kind, 900) == 0


@pytest.mark.slow
def test_a_clatter_of_knocks_gives_hardly_any():
    assert accuracy.false_beats("5 knocks a second", 600) <= 30  # among 3000 knocks


@pytest.mark.parametrize(
    ("samples", "state"),
    [
        (np.zeros(20_000), OFF),
        (np.full(20_000, 1.4), OFF),
        (np.random.default_rng(0).normal(0, 5e-6, 20_000), OFF),
        (accuracy.rumble(20_000, np.random.default_rng(0)), NOISY),
    ],
)
def test_silence_is_off_and_rumble_is_noisy(samples, state):
    microphone = listen(samples)
    assert microphone.beats == []
    assert states(microphone, 0, 20) == {state}


@pytest.mark.parametrize("rate_bpm", [35, 50, 95, 130, 175])
def test_slow_and_fast_hearts(rate_bpm):
    samples, beats_s = drive(heart_rate_bpm=rate_bpm)
    assert scored(beats_s[beats_s < 40], times_s(listen(samples))).f1 >= 95


@pytest.mark.parametrize("rate_hz", [200, 250, 360, 496, 8000])
def test_a_beat_is_placed_at_r_at_any_sample_rate(rate_hz):
    samples, beats_s = drive()
    found_s = times_s(listen(resample_poly(samples, rate_hz, 1000), rate_hz))
    assert len(found_s) >= 42
    assert np.abs(found_s[:, None] - beats_s).min(axis=1).max() < 0.02


def test_unit_offset_and_polarity_change_nothing():
    samples, _ = drive()
    assert times_s(listen(1e6 - 3e5 * samples)) == pytest.approx(times_s(listen(samples)), abs=2e-3)


@pytest.mark.parametrize("block", [37, 250, 7001])
def test_block_size_changes_nothing(block):
    samples, _ = drive(scenario=[Episode("motion", 12, 20)])
    whole, pieces = listen(samples), listen(samples, block=block)
    assert (pieces.beats, pieces.seconds) == (whole.beats, whole.seconds)


def test_after_the_opening_beats_come_within_three_seconds_and_before_their_second():
    samples, _ = drive()
    microphone, given, settled_us = Microphone(Clock(1000)), 0, 0
    for end in range(250, len(samples) + 1, 250):
        microphone.push(samples[end - 250 : end])
        for beat in microphone.beats[given:]:
            assert settled_us <= beat.time_us
            assert end * 1000 - beat.time_us <= (3_000_000 if given else 8_000_000)
        given = len(microphone.beats)
        settled_us = microphone.seconds[-1][0] if microphone.seconds else 0
    assert given > 35


def test_a_pause_keeps_good_contact_but_not_for_ever():
    microphone = listen(drive(70, scenario=[Episode("pause", 15, 70)])[0])
    assert times_s(microphone).max() < 15.1
    assert states(microphone, 5, 40) == {GOOD}
    assert states(microphone, 50, 70) == {OFF}


@pytest.mark.slow
def test_a_heart_that_stops_lends_no_beats_to_the_noise_after_it():
    rng, time_s = np.random.default_rng(0), np.arange(25_000) / 1000
    for interval_s in np.linspace(0.6, 1.1, 40):
        heart = microphone_volts(time_s, np.arange(0.5, 10, interval_s))
        assert 8.8 < times_s(listen(heart + rng.normal(0, 5e-4, len(heart)))).max() < 10.1


@pytest.mark.parametrize(("kind", "state"), [("leaving-seat", OFF), ("motion", NOISY)])
def test_an_empty_seat_or_motion_is_not_a_pause(kind, state):
    microphone = listen(drive(50, scenario=[Episode(kind, 15, 35)])[0])
    assert states(microphone, 22, 31) == {state}
    later = [beat for beat in microphone.beats if beat.time_us > 22e6]
    assert 33e6 < later[0].time_us < 40e6
    assert later[0].flags & AFTER_GAP


def test_lost_samples_break_the_interval_and_keep_the_time():
    samples, beats_s = drive()
    microphone = Microphone(Clock(1000))
    microphone.push(samples[:15_003])
    microphone.skip(4_998)
    microphone.push(samples[20_001:])
    microphone.finish()
    assert [end_us for end_us, _ in microphone.seconds] == [s * 10**6 for s in range(1, 41)]
    assert states(microphone, 15, 20) == {OFF}
    assert next(beat for beat in microphone.beats if beat.time_us > 15e6).flags & AFTER_GAP
    assert len(microphone.beats) >= 36
    assert np.abs(times_s(microphone)[:, None] - beats_s).min(axis=1).max() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "alert"),
    [
        ("pause", "no_pulse"),
        ("slow-pulse", "slow_pulse"),
        ("fast-pulse", "fast_pulse"),
        ("fibrillation", "irregular_rhythm"),
        ("leaving-seat", "signal_lost"),
        ("motion", "signal_lost"),
    ],
)
def test_the_microphone_alone_raises_the_right_alert(scenario, alert):
    events = ended(extract(driver(150, scenario=scenario), ["mic"]))
    assert {event.kind for event in events} == {alert}


@pytest.mark.slow
def test_real_sounds_that_fade_into_noise_raise_no_cardiac_alert(data):
    rng, kinds = np.random.default_rng(0), set()
    for chest in chests()[::2]:
        drowned = accuracy.shaken(chest, 10, rng).sound
        sound = np.concatenate((chest.sound, drowned))
        kinds |= {e.kind for e in ended(extract(accuracy.recording(chest.rate_hz, mic=sound)))}
    assert kinds == {"signal_lost"}
