import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from shared_dsp.clock import Clock
from shared_dsp.ecg.detector import Detector
from shared_dsp.records import AFTER_GAP, GOOD, NOISY, OFF
from tests.accuracy.beats import detect, times_s
from tests.accuracy.scoring import score
from tests.shared_dsp.ecg.made import WAVES, ecg, rhythm

BEATS_S = rhythm(60)
CLEAN = ecg(BEATS_S, 60)


def states(detector, start_s=0, end_s=None):
    return {state for _, state in detector.seconds[start_s:end_s]}


def gaps_s(detector):
    return [beat.time_us / 1e6 for beat in detector.beats if beat.flags & AFTER_GAP]


@pytest.mark.parametrize("rate_hz", [100, 125, 130.04, 200, 239, 256, 360, 496, 1000, 8000, 44100])
def test_every_r_is_placed_between_samples(rate_hz):
    beats_s = rhythm(20)
    detector = detect(ecg(beats_s, 20, rate_hz), rate_hz)
    errors_ms = 1000 * (times_s(detector) - beats_s)
    assert abs(errors_ms.mean()) < 0.2
    assert errors_ms.std() < 0.2
    assert states(detector) == {GOOD}
    assert gaps_s(detector) == [times_s(detector)[0]]


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1e7, 0), (-1e-3, 0.4)])
def test_gain_polarity_and_offset_change_nothing(gain, offset):
    found_s = times_s(detect(gain * CLEAN + offset, 250))
    assert found_s == pytest.approx(times_s(detect(CLEAN, 250)), abs=2e-6)


@pytest.mark.parametrize("hum_hz", [49.8, 50, 60, 60.2])
@pytest.mark.parametrize("rate_hz", [125, 360, 1000])
def test_hum_as_large_as_r_moves_no_beat_whatever_the_setting(hum_hz, rate_hz):
    samples = ecg(BEATS_S, 60, rate_hz)
    samples += np.sin(2 * np.pi * hum_hz * np.arange(len(samples)) / rate_hz + 1)
    assert times_s(detect(samples, rate_hz, mains_hz=50)) == pytest.approx(BEATS_S, abs=0.001)


@pytest.mark.parametrize("bpm", [25, 40, 150, 220])
def test_slow_and_fast_hearts(bpm):
    beats_s, scale = rhythm(40, bpm), min(1, (72 / bpm) ** 0.5)
    waves = [(lag_s * scale, height, width_s * scale) for lag_s, height, width_s in WAVES]
    detector = detect(ecg(beats_s, 40, waves=waves), 250)
    found_s = times_s(detector)
    assert found_s[found_s > 0.3] == pytest.approx(beats_s[beats_s > 0.3], abs=0.002)
    assert states(detector, 10) == {GOOD}


def test_r_is_not_swapped_for_an_s_of_its_own_size():
    samples = ecg(BEATS_S, 60)
    for k, beat_s in enumerate(BEATS_S):
        samples += ecg([beat_s], 60, waves=[(0.03, -1 + 0.15 * np.sin(k), 0.01)], noise=0)
    errors_ms = 1000 * (times_s(detect(samples, 250)) - BEATS_S)
    assert np.ptp(errors_ms) < 2
    assert abs(errors_ms.mean()) < 4


def test_hiss_after_a_pop_is_a_loose_electrode_and_no_asystole():
    samples, start = CLEAN.copy(), 250 * 30
    samples[start:] = np.random.default_rng(0).normal(0, 0.06, len(samples) - start)
    assert states(detect(samples, 250), 35) == {GOOD}
    samples[start : start + 40] = 4
    assert states(detect(samples, 250), 35) == {NOISY}


def resumed(samples, lost_s):
    """After 30 s of beats, and a loss."""
    detector = Detector(Clock(250))
    detector.push(CLEAN[: 250 * 30])
    detector.skip(round(250 * lost_s))
    detector.push(samples)
    detector.finish()
    return detector


@pytest.mark.parametrize(("lost_s", "state"), [(0.3, GOOD), (4, GOOD), (5, NOISY)])
def test_silence_after_a_blink_of_the_leads_is_still_asystole(lost_s, state):
    assert states(resumed(ecg([], 20), lost_s), 40) == {state}
    assert states(resumed(ecg([0.5], 20), lost_s), 40) == {state}


def test_hum_in_the_place_of_beats_is_a_floating_lead():
    samples = CLEAN.copy()
    samples[250 * 30 :] = 0.6 * np.sin(2 * np.pi * 50 * np.arange(250 * 30) / 250)
    assert states(detect(samples, 250), 35) == {NOISY}


@pytest.mark.parametrize("gain", [0.05, 0.15, 0.3, 1])
def test_small_beats_after_a_blink_are_no_asystole(gain):
    found_s = times_s(resumed(gain * CLEAN, 1))
    assert np.diff(found_s).max() < 4 and found_s[-1] > 89


def test_a_t_wave_as_tall_as_r_is_no_beat():
    samples = ecg(BEATS_S, 60, waves=[*WAVES[:2], (0.28, 1, 0.04)])
    assert times_s(detect(samples, 250)) == pytest.approx(BEATS_S, abs=0.001)


@pytest.mark.parametrize("gain", [0.02, 0.2, 5, 50])
def test_a_sudden_change_of_gain_costs_few_beats(gain):
    samples = CLEAN.copy()
    samples[round(250 * (BEATS_S[25] + 0.5)) :] *= gain
    result = score(BEATS_S, times_s(detect(samples, 250)))
    assert result.false + result.missed <= 2


def test_an_amplifier_that_starts_with_a_huge_step_deafens_it_only_briefly():
    samples = CLEAN + 200
    samples[:3] = 0
    found_s = times_s(detect(samples, 250))
    assert found_s[found_s > 5] == pytest.approx(BEATS_S[BEATS_S > 5], abs=0.001)


@pytest.mark.parametrize("left", [(), WAVES[:1]], ids=["nothing", "P waves"])
def test_asystole_is_good_contact_without_beats(left):
    gone = (BEATS_S > 15) & (BEATS_S < 50)
    samples = ecg(BEATS_S[~gone], 60) + ecg(BEATS_S[gone], 60, waves=left, noise=0.01)
    detector = detect(samples, 250)
    assert times_s(detector) == pytest.approx(BEATS_S[~gone], abs=0.002)
    assert states(detector) == {GOOD}
    assert len(gaps_s(detector)) == 1


@pytest.mark.parametrize("level", [0, 3.3, -8388608])
def test_a_flat_line_is_off(level):
    detector = detect(np.full(10_000, float(level)), 1000)
    assert not detector.beats
    assert detector.seconds == [(k * 1_000_000, OFF) for k in range(1, 11)]


@pytest.mark.parametrize("pole", [0, 0.9, 0.99, 1])
def test_noise_alone_has_no_beats_and_is_never_good_for_long(pole):
    detector = detect(lfilter([1], [1, -pole], np.random.default_rng(2).normal(size=30_000)), 250)
    assert not detector.beats
    assert states(detector, 2) == {NOISY}


def test_heavy_motion_is_noisy_and_the_beats_come_back():
    samples = CLEAN.copy()
    samples[5000:10_000] += lfilter([0.8], [1, -0.8], np.random.default_rng(3).normal(size=5000))
    detector = detect(samples, 250)
    assert [state for _, state in detector.seconds[20:40]].count(NOISY) >= 17
    assert states(detector, 0, 19) == states(detector, 47) == {GOOD}
    found_s = times_s(detector)
    assert found_s[found_s > 43] == pytest.approx(BEATS_S[BEATS_S > 43], abs=0.001)


def test_no_interval_spans_a_dropout():
    samples = CLEAN.copy()
    samples[5000:6000] = samples[5000]
    detector = detect(samples, 250)
    assert states(detector, 21, 23) == {OFF}
    assert gaps_s(detector)[1:] == pytest.approx(BEATS_S[BEATS_S > 24][:1], abs=0.001)


def test_skipped_samples_keep_their_time_and_mark_the_gap():
    detector = Detector(Clock(250))
    detector.push(CLEAN[:5150])
    for _ in range(10):
        detector.skip(96)
    detector.push(CLEAN[6110:])
    detector.finish()
    after_s = BEATS_S[BEATS_S > 24.44]
    assert times_s(detector) == pytest.approx([*BEATS_S[BEATS_S < 20.6], *after_s], abs=0.001)
    assert gaps_s(detector) == pytest.approx([BEATS_S[0], after_s[0]], abs=0.001)
    assert [end_us // 1_000_000 for end_us, state in detector.seconds if state == OFF] == [
        *range(21, 26)
    ]


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_absurd_values_give_no_beats_and_no_error(size):
    assert not detect(CLEAN * size, 250).beats


def test_beats_come_within_a_second_and_before_their_second():
    detector, delays_s = Detector(Clock(1000)), []
    for count, block in enumerate(ecg(BEATS_S, 60, 1000).reshape(-1, 250), 1):
        given, settled_us = len(detector.beats), max(detector.seconds, default=(0,))[0]
        detector.push(block)
        for beat in detector.beats[given:]:
            assert beat.time_us >= settled_us
            delays_s.append(count / 4 - beat.time_us / 1e6)
    assert max(delays_s[5:]) < 0.7
    assert max(delays_s) < 2.3


STEPS = st.lists(st.tuples(st.sampled_from(["ecg", "noise", "flat", "skip"]), st.integers(0, 1500)))


@pytest.mark.slow
@settings(max_examples=40)
@given(STEPS, st.sampled_from([113, 125, 138, 250, 360]), st.sampled_from([1, 7, 62, 333]))
def test_block_size_changes_nothing_and_every_second_is_given_once(steps, rate_hz, block):
    def run(block):
        detector, rng = Detector(Clock(rate_hz)), np.random.default_rng(4)
        for kind, count in steps:
            if kind == "skip":
                detector.skip(count)
                continue
            samples = CLEAN[:count] * (kind != "flat") + (kind == "noise") * rng.normal(
                0, 0.25, count
            )
            for start in range(0, count, block):
                detector.push(samples[start : start + block])
        detector.finish()
        return detector

    whole, pieces = run(10_000), run(block)
    assert (pieces.beats, pieces.seconds) == (whole.beats, whole.seconds)
    assert np.all(np.diff(times_s(whole)) > 0)
    ends_s = [end_us // 1_000_000 for end_us, _ in whole.seconds]
    assert ends_s == list(range(1, len(ends_s) + 1))
    assert abs(len(ends_s) + 0.5 - sum(count for _, count in steps) / rate_hz) < 0.52


def test_each_beat_that_is_kept_has_a_height_that_follows_breathing():
    breath = np.sin(2 * np.pi * 0.25 * np.arange(len(CLEAN)) / 250)
    detector = detect(CLEAN * (1 + 0.1 * breath) - 0.1 * breath, 250)
    kept = detector.beats[:20] + detector.beats[25:]
    heights = np.array(detector.describe(kept, 0, final=True))
    assert heights[:, 0].tolist() == [beat.time_us for beat in kept]
    at_beats = breath[heights[5:, 0] // 4000]
    assert np.corrcoef(at_beats, heights[5:, 1])[0, 1] > 0.95
    assert np.corrcoef(at_beats, heights[5:, 2])[0, 1] < -0.95


def spikes(times_s, seconds=60, rate_hz=500):
    samples = np.zeros(seconds * rate_hz)
    samples[np.round(times_s * rate_hz).astype(int)] = 5
    return samples


@pytest.mark.parametrize("leads_s", [(0.06,), (0.25,), (0.26, 0.06)])
def test_pacing_spikes_are_no_beats_and_move_none(leads_s):
    samples = ecg(BEATS_S, 60, 500) + sum(spikes(BEATS_S - lead_s) for lead_s in leads_s)
    assert times_s(detect(samples, 500)) == pytest.approx(BEATS_S, abs=0.005)


def test_spikes_that_the_heart_does_not_answer_are_no_beats():
    answered_s = BEATS_S[BEATS_S < 30]
    detector = detect(ecg(answered_s, 60, 500) + spikes(BEATS_S - 0.06), 500)
    assert times_s(detector) == pytest.approx(answered_s, abs=0.005)
    assert states(detector, 35) == {GOOD}


def test_a_smoothed_spike_before_every_beat_does_not_double_the_rate():
    samples = ecg(BEATS_S, 60, waves=[(-0.25, 1, 0.01), (0, 1, 0.012)])
    intervals_s = np.diff(times_s(detect(samples, 250)))[12:]
    assert len(intervals_s) > 55 and intervals_s.min() > 0.45


def test_p_waves_alone_after_a_blink_are_no_beats():
    assert times_s(resumed(ecg(BEATS_S, 60, waves=WAVES[:1]), 1)).max() < 30
