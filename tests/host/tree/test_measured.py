import numpy as np
import pytest
import wfdb

from seatbeat.errors import SeatbeatError
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from seatbeat.recording.signals import Channel
from seatbeat.tree.measured import ARTEFACT, measure, typical_pressure
from seatbeat.tree.model import NO_SHOULDER, baseline_model
from shared_dsp.ppg.records import Pulse
from tests.support import refusal


def channel_of(wave, rate_hz, unit="mmHg"):
    return Channel("ABP", "pressure", rate_hz, len(wave), unit, lambda a, b: wave[a:b])


def model_wave(seconds, rate_hz):
    waves = baseline_model().waves()
    time_s = np.arange(seconds * rate_hz) / rate_hz
    return np.interp(time_s + 0.5, waves.time_s, waves.pressure_mmhg, period=1)


@pytest.mark.parametrize("rate_hz", [30, 125, 1000])
def test_a_sinusoid_has_hd_0_and_no_ai(rate_hz):
    beats = measure(channel_of(np.sin(np.arange(30 * rate_hz) * 7.3 / rate_hz), rate_hz))
    assert len(beats.hd) > 30
    assert beats.hd.max() < 1e-6
    assert set(beats.reasons()) == {NO_SHOULDER}


def test_the_model_s_wave_gives_the_model_s_indices_through_drift_and_across_blocks():
    wave = model_wave(130, 250)
    beats = measure(channel_of(wave + np.linspace(0, 100, len(wave)), 250))
    assert np.diff(beats.start_s) == pytest.approx(np.ones(128), abs=1e-3)
    assert beats.hd == pytest.approx(np.full(129, 0.1424), rel=0.01)
    assert beats.ai_percent == pytest.approx(np.full(129, 9.1), abs=2)


def test_no_beat_spans_a_gap_and_a_flush_gets_no_indices():
    wave = model_wave(40, 125)
    wave[1300:1310] = np.nan
    wave[2590:2670] += 60
    beats = measure(channel_of(wave, 125))
    assert not ((beats.start_s < 10.4) & (beats.start_s + beats.period_s > 10.4)).any()
    assert ARTEFACT in beats.reasons()
    clean = beats.hd[np.isfinite(beats.hd)]
    assert len(clean) > 33
    assert clean == pytest.approx(np.full(len(clean), 0.1424), rel=0.1)


def test_a_beat_too_weak_to_be_found_does_not_join_the_one_before():
    wave = model_wave(80, 125)
    wave[2560:2690] = 52 + 0.3 * (wave[2560:2690] - 52)
    beats = measure(channel_of(wave, 250))
    assert np.isnan(beats.hd[beats.period_s > 0.9]).tolist() == [True]


@pytest.mark.parametrize("kind", ["white", "wandering", "flat", "missing", "short"])
def test_no_pulse_is_no_result(kind):
    noise = np.random.default_rng(0).normal(size=125 * 190)
    wave = {
        "white": noise,
        "wandering": noise.cumsum(),
        "flat": 0 * noise,
        "missing": np.nan * noise,
        "short": model_wave(2, 125),
    }[kind]
    with pytest.raises(SeatbeatError, match="no clean pulse"):
        measure(channel_of(wave, 125))


def test_the_typical_beat_is_in_mmhg_and_waits_for_a_pulse():
    wave_kpa = np.append(np.zeros(70 * 125), model_wave(30, 125) * 0.133322)
    beat = typical_pressure(channel_of(wave_kpa, 125, "kPa"))
    assert beat.start_s > 70
    assert (beat.amplitudes[0].real, beat.period_s) == pytest.approx((83.6, 1), rel=0.002)


@pytest.mark.slow
def test_real_pressures_give_nearly_every_labelled_beat(data):
    shares = []
    for header in sorted(data.glob("cinc2014/*.hea"))[::10]:
        beats = measure(open_recording(header).channel("pressure"))
        labelled = len(wfdb.rdann(str(header.with_suffix("")), "atr").sample)
        shares.append(np.isfinite(beats.hd).sum() / labelled)
    assert np.mean(shares) > 0.95
    assert max(shares) < 1.01


@pytest.mark.slow
def test_the_board_s_hd_of_a_real_ppg_is_close_to_the_host_s(data):
    for header in sorted(data.glob("uci/*.hea"))[::60]:
        recording = open_recording(header)
        pulses = [r for batch in extract(recording) for r in batch if isinstance(r, Pulse)]
        board = np.median([pulse.hd_permyriad for pulse in pulses]) / 10_000
        assert np.nanmedian(measure(recording.channel("ppg")).hd) == pytest.approx(board, rel=0.15)


def test_a_pressure_is_converted_from_its_unit_or_refused():
    wave = model_wave(30, 125)
    mean_mmhg = typical_pressure(channel_of(wave * 1.35951, 125, "cmH2O"), 0).amplitudes[0].real
    assert mean_mmhg == pytest.approx(wave.mean(), rel=0.005)
    with pytest.raises(SeatbeatError, match="is in psi"):
        typical_pressure(channel_of(wave, 125, "psi"), 0)


@pytest.mark.slow
def test_an_ecg_is_not_taken_for_a_pulse_wave(data):
    assert "--signal" in refusal("tree", "measure", data / "mitdb/101.hea", "--channel", "MLII")
