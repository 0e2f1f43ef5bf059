from importlib.util import find_spec

import numpy as np
import pytest

import seatbeat
from seatbeat.analysis.window import measure
from tests.accuracy.scoring import read_labels
from tests.host.analysis.made import span_of, wandering_rr_s
from tests.support import need


def assert_agrees_with_neurokit(span):
    need(find_spec("neurokit2"), "NeuroKit2")
    import neurokit2

    assert span.beats.normal[1:].all()
    ours, peaks_ms = measure(span), np.round(span.beats.time_s * 1000).astype(int)
    in_time = neurokit2.hrv_time(peaks_ms, sampling_rate=1000).iloc[0]
    # hrv_frequency's own steps. Left to choose its segments, it drops the last at some lengths.
    tachogram = neurokit2.signal_interpolate(
        peaks_ms[1:], np.diff(peaks_ms), np.arange(peaks_ms[1], peaks_ms[-1], 10), "quadratic"
    )
    bands = [(0.0033, 0.04), (0.04, 0.15), (0.15, 0.4)]
    power = neurokit2.signal_power(
        tachogram, bands, 100, normalize=False, window=178, min_frequency=0.0033
    )
    vlf_ms2, lf_ms2, hf_ms2 = power.iloc[0]
    assert ours.heart_rate_bpm == pytest.approx(60_000 / in_time.HRV_MeanNN, rel=1e-6)
    assert ours.sdnn_ms == pytest.approx(in_time.HRV_SDNN, rel=1e-6)
    assert ours.rmssd_ms == pytest.approx(in_time.HRV_RMSSD, rel=1e-6)
    assert ours.lf_ms2 == pytest.approx(lf_ms2, rel=0.1)
    assert ours.hf_ms2 == pytest.approx(hf_ms2, rel=0.1)
    assert ours.vlf_ms2 == pytest.approx(vlf_ms2, rel=0.15)
    assert ours.lf_hf == pytest.approx(lf_ms2 / hf_ms2, rel=0.1)
    # NeuroKit2 divides by the number of intervals, which is one more than that of the pairs.
    count = len(peaks_ms) - 1
    assert ours.pnn50_percent == pytest.approx(in_time.HRV_pNN50 * count / (count - 1))
    nonlinear = neurokit2.hrv_nonlinear(peaks_ms, sampling_rate=1000).iloc[0]
    assert ours.sd1_ms == pytest.approx(nonlinear.HRV_SD1)
    assert ours.sd2_ms == pytest.approx(nonlinear.HRV_SD2)
    assert ours.sample_entropy == pytest.approx(nonlinear.HRV_SampEn)
    assert ours.dfa_alpha1 == pytest.approx(nonlinear.HRV_DFA_alpha1, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("mean_s", [0.6, 1.1])
def test_agrees_with_neurokit(mean_s):
    assert_agrees_with_neurokit(span_of(wandering_rr_s(370, mean_s=mean_s).round(3)))


@pytest.mark.slow
@pytest.mark.parametrize("record", ["112", "115", "122"])
def test_agrees_with_neurokit_on_real_rhythms(data, record):
    import wfdb

    labels = wfdb.rdann(str(data / "mitdb" / record), "atr", sampto=360 * 370)
    times_s = (labels.sample[np.array(labels.symbol) == "N"] / 360).round(3)
    assert_agrees_with_neurokit(span_of(np.diff(times_s)))


@pytest.mark.slow
def test_the_summary_agrees_with_neurokit_on_a_real_half_hour(data, tmp_path):
    need(find_spec("neurokit2"), "NeuroKit2")
    import neurokit2

    peaks_ms = np.round(read_labels(data / "mitdb" / "122").beats_s * 1000).astype(int)
    np.savetxt(tmp_path / "rr.txt", np.diff(peaks_ms), fmt="%d")
    ours = seatbeat.analyze(tmp_path / "rr.txt").summary
    theirs = neurokit2.hrv_time(peaks_ms, sampling_rate=1000).iloc[0]
    assert (ours.artefact_share, ours.premature_beats) == (0, 0)
    assert (ours.sdnn_ms, ours.rmssd_ms) == pytest.approx((theirs.HRV_SDNN, theirs.HRV_RMSSD))
    assert ours.sdann_ms == pytest.approx(theirs.HRV_SDANN5)
    assert ours.sdnn_index_ms == pytest.approx(theirs.HRV_SDNNI5)


@pytest.mark.parametrize(("hz", "band"), [(0.1, "lf_ms2"), (0.3, "hf_ms2")])
def test_a_sinusoid_has_its_power_in_its_band(hz, band):
    rr_s = 1 + 0.02 * np.sin(2 * np.pi * hz * np.arange(370))
    window = measure(span_of(rr_s))
    assert getattr(window, band) == pytest.approx(20**2 / 2, rel=0.04)
    assert window.lf_ms2 + window.hf_ms2 == pytest.approx(20**2 / 2, rel=0.04)


def test_no_difference_is_taken_across_a_gap():
    window = measure(span_of([0.8] * 200 + [5.0] + [0.9] * 250, gaps={200}))
    assert window.rmssd_ms == 0
    assert window.sdnn_ms == pytest.approx(50, abs=0.5)


def test_a_premature_beat_and_its_pause_are_left_out():
    window = measure(span_of([0.8] * 200 + [0.5, 1.1] + [0.8] * 260))
    assert (window.premature_beats, window.rmssd_ms, window.sdnn_ms) == (1, 0, 0)
    assert window.heart_rate_bpm == pytest.approx(75)


def test_bands_need_their_shortest_recording():
    windows = [measure(span_of(wandering_rr_s(130), end_s=end)) for end in (30, 90, 125)]
    assert [(w.hf_ms2 is None, w.lf_ms2 is None) for w in windows] == [
        (True, True), (False, True), (False, False),
    ]  # fmt: skip
