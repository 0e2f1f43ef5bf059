import numpy as np
import pytest
from scipy.signal import periodogram

from seatbeat.analysis import spectrum
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from shared_dsp.records import FROM_ECG, FROM_MIC, FROM_PPG, NOISY, Beat, Contact
from shared_dsp.urgent.records import VENTRICULAR, Verdict
from tests.host.analysis.made import records_of, span_of, wandering_rr_s


def axis_deg(times_s, start_s, end_s):
    rate = 60 / np.diff(times_s[(start_s <= times_s) & (times_s < end_s)])
    (var_x, cov), (_, var_y) = np.cov(rate[:-1], rate[1:])
    return np.degrees(np.arctan2(2 * cov, var_x - var_y) / 2)


@pytest.mark.parametrize("start_s", [0, 60])
def test_streamed_angles_equal_their_definition(start_s):
    span = span_of(wandering_rr_s(450), start_s=start_s, end_s=start_s + 360)
    times_s, series = span.beats.time_s, spectrum.angles(span)
    theta_0 = axis_deg(times_s, start_s, start_s + 360)
    ends_s = start_s + np.arange(30, 361, 3)
    assert series.end_s.tolist() == ends_s.tolist()
    assert series.theta_0_deg == pytest.approx(theta_0, abs=0.02)
    expected = [axis_deg(times_s, end - 30, end) - theta_0 for end in ends_s]
    assert series.relative_deg == pytest.approx(expected, abs=0.2)


def test_spectrum_is_the_hann_periodogram_on_the_papers_bins():
    series = spectrum.angles(span_of(wandering_rr_s(370)))
    ours, (hz, power) = (
        spectrum.angle_spectrum(series),
        periodogram(series.relative_deg, 1 / 3, "hann"),
    )
    assert ours.frequency_hz == pytest.approx(hz[1:])
    assert ours.power == pytest.approx(power[1:])
    assert ours.frequency_hz[[1, 2, 3]].round(3).tolist() == [0.006, 0.009, 0.012]


def test_attractor_equals_a_plane_by_svd():
    span = span_of(wandering_rr_s(370))
    rate = 60 / np.diff(span.beats.time_s)
    points = np.column_stack((rate[:-2], rate[1:-1], rate[2:]))
    points -= points.mean(axis=0)
    distances = np.abs(points @ np.linalg.svd(points, full_matrices=False).Vh[-1])
    window = measure(span)
    assert window.attractor_mean == pytest.approx(distances.mean())
    assert window.attractor_sd == pytest.approx(distances.std(ddof=1))
    assert window.attractor_mean / window.attractor_sd == pytest.approx(1.32, abs=0.15)
    assert (window.attractor_behaviour, window.dead_zone) == ("quasi-periodic", False)


@pytest.mark.parametrize(("at", "pattern"), [([200], "single"), ([100, 200, 300], "repeated")])
def test_premature_beats_reach_the_dead_zone_and_cleaning_leaves_it(at, pattern):
    rr_s = wandering_rr_s(370)
    for index in at:
        rr_s[index : index + 2] += (-0.35, 0.35)
    window = measure(span_of(rr_s))
    assert (window.dead_zone, window.premature_pattern) == (True, pattern)
    assert window.cleaned_mean > window.cleaned_sd
    assert window.gt_ltm is not None


def test_a_long_sinus_interval_stays():
    rr_s = wandering_rr_s(370)
    rr_s[200] = 1.2
    window = measure(span_of(rr_s))
    assert window.premature_beats == 0
    assert window.cleaned_sd == window.attractor_sd


def test_a_pause_is_no_variability_and_spoils_the_window():
    window = measure(span_of([*wandering_rr_s(150), 20, *wandering_rr_s(220)]))
    assert window.rmssd_ms < 50
    assert "gap of 20 s" in window.signal_problem


def changed(kind, **fields):
    records = records_of(wandering_rr_s(370))
    return History.of([[r._replace(**fields) if type(r) is kind else r for r in records]]).span(
        0, 360
    )


@pytest.mark.parametrize(
    ("span", "reason"),
    [
        (lambda: span_of(wandering_rr_s(200), end_s=200), "need 360 s"),
        (lambda: span_of([*wandering_rr_s(150), 20, *wandering_rr_s(220)], {176}), "gap of 20 s"),
        (lambda: span_of(([0.8] * 25 + [8]) * 14, set(range(25, 364, 26))), "add up to 96 s"),
        (lambda: span_of([0.8, 0.8, 0.5, 1.1] * 120), "premature"),
        (lambda: span_of(FIBRILLATING_S * 1.7), "rhythm is irregular"),
        (lambda: span_of([0.8] * 460), "varying"),
        (lambda: changed(Contact, ecg=NOISY), "poor"),
        (lambda: changed(Beat, source=FROM_MIC), "microphone"),
    ],
)
def test_gradients_are_withheld_with_a_reason(span, reason):
    window = measure(span())
    assert (window.gt_ltm, window.gt_stm) == (None, None)
    assert reason in window.gradient_reason
    assert window.heart_rate_bpm > 0


def test_no_beats_give_no_figures():
    window = measure(History().span(0, 360))
    assert (window.beats, window.heart_rate_bpm, window.attractor_mean) == (0, None, None)
    assert "no heartbeats" in window.signal_problem


@pytest.mark.slow
def test_most_cinc2014_records_yield_gradients(data):
    first_windows = [
        measure(History.of(extract(open_recording(path))).span(0, 360))
        for path in (data / "cinc2014").glob("*.hea")
    ]
    # The others have ruined ECGs, many premature beats, or pacing spikes and next to no QRS.
    assert sum(window.gt_ltm is not None for window in first_windows) >= 64


def test_the_waves_of_an_arrest_are_no_intervals_and_its_window_is_refused():
    calm, waves = wandering_rr_s(170), np.random.default_rng(0).uniform(0.7, 1.6, 10)
    beats_s = np.cumsum([0, *calm, *waves, *wandering_rr_s(200)])
    seconds = range(round(calm.sum()) + 5, round(calm.sum() + waves.sum()) + 1)
    records = [Beat(round(s * 1e6), FROM_ECG, 0, 100) for s in beats_s]
    records += [Verdict(s * 1_000_000, VENTRICULAR, s - seconds[0] + 4, 300, 0) for s in seconds]
    window = measure(History.of([records]).span(0, 360))
    assert window.rmssd_ms == pytest.approx(measure(span_of(calm)).rmssd_ms, rel=0.1)
    assert (window.rhythm, window.gt_ltm) == ("unknown", None)
    assert "ventricular" in window.signal_problem


def without_beats(rr_s, missed):
    return np.diff(np.delete(np.cumsum([0, *rr_s]), missed))


@pytest.mark.parametrize("every", [300, 40])
def test_missed_beats_are_counted_and_change_no_figure(every):
    rr_s, missed = wandering_rr_s(370), range(20, 420, every)
    clean, window = measure(span_of(rr_s)), measure(span_of(without_beats(rr_s, missed)))
    assert (clean.artefacts, window.artefacts) == (0, len(missed))
    for name in ("heart_rate_bpm", "rmssd_ms", "sdnn_ms", "lf_ms2", "dfa_alpha1"):
        assert getattr(window, name) == pytest.approx(getattr(clean, name), rel=0.06)
    assert (window.rhythm, window.signal_problem, window.timed_by) == ("regular", None, "intervals")


def test_too_many_artefacts_refuse_the_window_and_then_its_hrv():
    some, many = (
        measure(span_of(without_beats(wandering_rr_s(370), range(20, 420, every))))
        for every in (12, 4)
    )
    assert all("artefacts" in w.signal_problem and w.gt_ltm is None for w in (some, many))
    assert (some.rmssd_ms is None, many.rmssd_ms is None) == (False, True)
    assert many.heart_rate_bpm == pytest.approx(60 / 0.85, rel=0.02)


FIBRILLATING_S = 0.7 * np.random.default_rng(1).lognormal(0, 0.2, 600)


@pytest.mark.parametrize("end_s", [30, 360])
@pytest.mark.parametrize(
    ("rr_s", "word"),
    [
        (wandering_rr_s(370), "regular"),
        ([0.8, 0.81, 0.8, 0.79, 0.5, 1.1] * 80, "premature beats"),
        (FIBRILLATING_S, "irregular"),
        ([0.8] * 5, "unknown"),
    ],
)
def test_the_rhythm_has_the_words_of_the_live_reading(rr_s, word, end_s):
    assert measure(span_of(rr_s, end_s=end_s)).rhythm == word


def test_the_rhythm_is_that_of_most_of_the_window():
    rr_s = [*FIBRILLATING_S[:330], *wandering_rr_s(400)]
    words = [measure(span_of(rr_s, start_s=s, end_s=s + 360)).rhythm for s in (0, 120)]
    assert words == ["irregular", "regular"]


def test_a_pulse_wave_gives_rate_and_rhythm_but_no_hrv():
    window = measure(changed(Beat, source=FROM_PPG))
    assert (window.timed_by, window.rhythm, window.rmssd_ms) == ("ppg", "regular", None)
    assert "pulse wave" in window.gradient_reason
