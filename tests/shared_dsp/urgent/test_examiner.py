"""From samples to alerts, on made signals. test_accuracy.py has the real ones."""

import numpy as np
import pytest

from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.clock import Clock
from shared_dsp.records import ABSENT, FROM_ECG, GOOD, Beat, Contact
from shared_dsp.urgent.examiner import Examiner
from tests.accuracy.alerts import ended
from tests.accuracy.arrest import channel, events_of, urgent
from tests.shared_dsp.ecg.made import WAVES, ecg
from tests.shared_dsp.urgent import made
from tests.shared_dsp.urgent.made import BEATS_S, END_S, RATE_HZ, SECONDS, START_S, TIMES_S, during

ARRHYTHMIA = "ventricular_arrhythmia"


def alerts(samples, *others):
    return events_of(channel("ecg", samples, RATE_HZ), *others)


def kinds(samples, *others):
    return [event.kind for event in alerts(samples, *others)]


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-1e-3, 0.3), (4000, -9000)])
def test_fibrillation_is_one_alert_that_ends_with_the_beats(gain, offset):
    (event,) = alerts(gain * made.fibrillating() + offset)
    assert event.kind == ARRHYTHMIA
    assert event.raised_s - START_S <= 6
    assert (event.start_s, event.end_s) == pytest.approx((START_S, END_S), abs=4)
    assert "in place of" in event.evidence


@pytest.mark.parametrize("rate_hz", [100, 130, 200, 300, 1000])
def test_the_sampling_rate_changes_nothing(rate_hz):
    samples = np.interp(np.arange(SECONDS * rate_hz) / rate_hz, TIMES_S, made.fibrillating())
    (event,) = events_of(channel("ecg", samples, rate_hz))
    assert (event.kind, event.raised_s) == (ARRHYTHMIA, pytest.approx(START_S + 5, abs=1))


def test_an_arrest_from_the_first_sample_is_named():
    assert kinds(made.paused(0, END_S) + made.chaos(0, 40)) == [ARRHYTHMIA, "no_pulse"]


@pytest.mark.parametrize("per_min", [152, 175, 200])
def test_a_wide_tachycardia_must_last_ten_seconds(per_min):
    assert kinds(made.racing(per_min, 6)) == []
    (event,) = alerts(made.racing(per_min, 30))
    assert event.kind == ARRHYTHMIA
    assert 10 <= event.raised_s - START_S <= 13
    assert any(f"{pace}/min" in event.evidence for pace in range(per_min - 3, per_min + 4))


def test_a_burst_of_three_seconds_is_no_arrest():
    assert not urgent(channel("ecg", made.paused(START_S, 33) + made.chaos(START_S, 33), RATE_HZ))


def test_a_slower_wide_rhythm_is_not_urgent():
    assert not urgent(channel("ecg", made.racing(140, 30), RATE_HZ))


@pytest.mark.parametrize("per_min", [170, 210])
def test_a_narrow_tachycardia_is_a_fast_pulse(per_min):
    assert kinds(made.narrow(per_min)) == ["fast_pulse"]


def test_a_fast_pulse_ends_where_the_arrhythmia_starts():
    fast = ecg(np.arange(0.2, START_S, 60 / 145), SECONDS, RATE_HZ, (WAVES[1],))
    pulse, arrhythmia = alerts(fast + made.chaos(START_S, SECONDS))
    assert (pulse.kind, arrhythmia.kind) == ("fast_pulse", ARRHYTHMIA)
    assert pulse.end_s == arrhythmia.start_s


def test_noise_does_not_end_an_arrhythmia_and_a_still_heart_takes_over_from_it():
    samples = made.paused(START_S, 70) + made.chaos(START_S, 42) + made.jostled(42, 54)
    arrhythmia, still = alerts(samples)
    assert (arrhythmia.kind, still.kind) == (ARRHYTHMIA, "no_pulse")
    assert arrhythmia.end_s == still.start_s == pytest.approx(55, abs=3)
    assert "after a ventricular arrhythmia" in still.evidence


P_WAVES = ecg(BEATS_S, SECONDS, RATE_HZ, WAVES[:1], 0) * during(44, END_S)


@pytest.mark.parametrize("left", [0, P_WAVES, 0.8 * np.sin(1.5 * TIMES_S)])
def test_asystole_is_named_after_a_noisy_spell(left):
    lost, still = alerts(made.paused() + made.jostled(START_S, 44) + left)
    assert (lost.kind, still.kind) == ("signal_lost", "no_pulse")
    assert lost.end_s <= still.start_s
    assert still.raised_s <= 44 + 12


@pytest.mark.parametrize("left", [np.nan, 0.0, np.sin(2 * np.pi * 60 * TIMES_S)])
def test_leads_that_come_off_say_nothing_of_the_heart(left):
    samples = made.paused() + made.jostled(START_S, 36)
    assert kinds(np.where(during(36), left, samples)) == ["signal_lost"]


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_alone_is_no_flutter(mains_hz):
    assert not urgent(channel("ecg", np.sin(2 * np.pi * mains_hz * TIMES_S), RATE_HZ))


def test_leads_off_ends_an_arrhythmia_but_clipping_does_not():
    samples = made.fibrillating()
    assert kinds(np.where((samples < -0.45) & during(), np.nan, samples)) == [ARRHYTHMIA]
    arrhythmia, lost = alerts(np.where(during(42, 70), np.nan, samples))
    assert (arrhythmia.kind, lost.kind) == (ARRHYTHMIA, "signal_lost")
    assert arrhythmia.end_s <= lost.start_s <= 46


@pytest.mark.parametrize("start_s", [2, START_S])
def test_an_amplifier_that_ripples_at_its_rail_says_nothing_of_the_heart(start_s):
    rail = 20 + 0.02 * np.sin(2 * np.pi * 6 * TIMES_S)
    assert kinds(np.where(during(start_s, SECONDS), rail, made.paused())) == ["signal_lost"]


@pytest.mark.parametrize("from_s", [0, START_S])
def test_beats_that_the_detector_loses_are_no_pause(from_s):
    examiner = Examiner(Clock(RATE_HZ), 2)
    examiner.push(len(TIMES_S), ecg(BEATS_S, SECONDS, RATE_HZ)[::2])
    records = [Beat(round(1e6 * at_s), FROM_ECG, 0, 100) for at_s in BEATS_S if at_s < from_s]
    records += [Contact(1_000_000 * end_s, GOOD, ABSENT) for end_s in range(1, END_S)]
    (event,) = ended([examiner.annotate(sorted(records))])
    assert (event.kind, event.evidence) == ("signal_lost", "no beats can be made out in the ECG")


def test_an_amplifier_that_comes_back_from_a_jump_is_no_asystole():
    jump = 3 * during(START_S, SECONDS) * np.exp(-abs(TIMES_S - START_S) / 1.5)
    assert "no_pulse" not in kinds(made.paused(START_S, 36.5) + jump)
    assert "no_pulse" in kinds(made.paused(START_S, 45) + jump)


@pytest.mark.parametrize("samples", [made.fibrillating(), made.paused()])
def test_a_steady_pulse_wave_speaks_against_an_arrest(samples):
    events = alerts(samples, channel("ppg", made.pulse_wave(BEATS_S), RATE_HZ))
    assert [event.kind for event in events] == ["signal_lost"]
    assert "steady pulse" in events[0].evidence


@pytest.mark.parametrize("early_s", [0.3, None])
def test_a_witness_outlasts_a_premature_or_a_missed_pulse(early_s):
    odd = np.searchsorted(BEATS_S, 45)
    beats_s = np.insert(np.delete(BEATS_S, odd), odd, [BEATS_S[odd] - early_s] if early_s else [])
    pulses = channel("ppg", made.pulse_wave(beats_s), RATE_HZ)
    assert kinds(made.fibrillating(), pulses) == ["signal_lost"]


def test_a_pulse_wave_that_stops_speaks_for_one():
    waves = made.paused() + made.chaos()
    pulses = made.pulse_wave(BEATS_S[(BEATS_S < START_S) | (BEATS_S > END_S)])
    (alone,), (witnessed,) = alerts(waves), alerts(waves, channel("ppg", pulses, RATE_HZ))
    assert witnessed.raised_s <= alone.raised_s
    assert "second sensor" in witnessed.evidence


def test_a_witness_does_not_delay_no_pulse():
    pulses = made.pulse_wave(BEATS_S[(BEATS_S < START_S - 0.3) | (BEATS_S > END_S)])
    (alone,) = alerts(made.paused())
    (witnessed,) = alerts(made.paused(), channel("ppg", pulses, RATE_HZ))
    assert (witnessed.kind, witnessed.raised_s) == ("no_pulse", alone.raised_s)


@pytest.mark.slow
def test_steady_heart_sounds_speak_against_an_arrest():
    arrest, steady = (driver(70, scenario=each) for each in ([Episode("arrest", 30, 55)], []))
    waves = arrest.channel("ecg")
    assert [event.kind for event in urgent(waves, arrest.channel("mic"))] == [ARRHYTHMIA]
    assert not urgent(waves, steady.channel("mic"))
