import numpy as np
import pytest
from scipy.signal import periodogram

from seatbeat.analysis import spectrum
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from shared_dsp.records import FROM_MIC, NOISY, Beat, Contact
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


def test_most_cinc2014_records_yield_gradients(data):
    first_windows = [
        measure(History.of(extract(open_recording(path))).span(0, 360))
        for path in (data / "cinc2014").glob("*.hea")
    ]
    assert np.mean([window.gt_ltm is not None for window in first_windows]) >= 0.8
