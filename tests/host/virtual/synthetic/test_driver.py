import numpy as np
import pytest
from scipy.signal import find_peaks, welch

from seatbeat.errors import SeatbeatError
from seatbeat.virtual.synthetic import SCENARIOS, Episode, driver


def whole(recording, kind):
    channel = recording.channel(kind)
    return channel.read(0, channel.length)


def intervals(truth, start_s, end_s):
    return np.diff(truth.beat_s[(truth.beat_s >= start_s) & (truth.beat_s < end_s)])


@pytest.mark.parametrize("kind", ["ecg", "mic", "ppg"])
def test_a_sample_is_the_same_however_it_is_read_and_however_long_the_drive(kind):
    short = driver(125.5, scenario="tour", premature_share=0.05).channel(kind)
    long = driver(4000, scenario="tour", premature_share=0.05).channel(kind)
    pieces = [short.read(start, start + 777) for start in range(0, short.length, 777)]
    np.testing.assert_array_equal(np.concatenate(pieces), long.read(0, short.length))


@pytest.mark.parametrize("kind", ["ecg", "mic", "ppg"])
def test_pieces_join_without_a_step(kind):
    recording = driver(200, noise=0)
    steps = np.abs(np.diff(whole(recording, kind), 2))
    size = int(10 * recording.channel(kind).rate_hz)
    joins = np.zeros(len(steps), bool)
    joins[size - 2 :: size] = joins[size - 1 :: size] = True
    assert steps[joins].max() <= steps[~joins].max()


def test_it_is_marked_synthetic_and_seeds_differ():
    assert driver(10).synthetic
    assert not np.allclose(driver(30).truth.beat_s[:20], driver(30, seed=1).truth.beat_s[:20])


@pytest.mark.parametrize("rate_bpm", [40, 70, 150])
def test_r_peaks_lie_where_the_truth_says(rate_bpm):
    recording = driver(120, heart_rate_bpm=rate_bpm, premature_share=0.1, noise=0)
    peaks, _ = find_peaks(whole(recording, "ecg"), height=0.7)
    np.testing.assert_allclose(peaks / 1000, recording.truth.beat_s, atol=0.003)
    assert len(peaks) == pytest.approx(2 * rate_bpm, rel=0.06)


def test_the_t_wave_comes_sooner_at_a_higher_rate():
    def t_peak_ms(rate_bpm):
        recording = driver(20, heart_rate_bpm=rate_bpm, noise=0)
        r = round(recording.truth.beat_s[5] * 1000)
        return 100 + np.argmax(whole(recording, "ecg")[r + 100 : r + 400])

    assert 200 < t_peak_ms(100) < t_peak_ms(50) - 40 < 300


def test_the_rate_has_breathing_and_mayer_peaks_on_a_one_over_f_slope():
    truth = driver(4 * 3600).truth
    hz, power = welch(
        np.interp(np.arange(0, 14000, 0.5), truth.beat_s, truth.rr_s), 2, nperseg=2048
    )

    def band(low_hz, high_hz):
        return power[(hz >= low_hz) & (hz < high_hz)].mean()

    assert min(band(0.09, 0.11), band(0.23, 0.27)) > 3 * band(0.15, 0.18)
    slow = (hz > 0.002) & (hz < 0.05)
    assert np.polyfit(np.log(hz[slow]), np.log(power[slow]), 1)[0] == pytest.approx(-1, abs=0.3)


def test_pressure_brings_the_pulse_sooner_and_changes_its_shape():
    def lag_and_reflection(sbp_mmhg):
        recording = driver(30, sbp_mmhg=sbp_mmhg, noise=0)
        truth, wave = recording.truth, whole(recording, "ppg")
        r = round(truth.beat_s[10] * 250)
        foot = r + np.argmin(wave[r : r + 90])
        assert foot / 250 - truth.beat_s[10] == pytest.approx(truth.pat_s[10], abs=0.015)
        assert truth.sbp_mmhg.mean() == pytest.approx(sbp_mmhg, abs=6)
        return foot - r, wave[foot + 90] / wave[foot : foot + 90].max()

    (low_lag, low_shape), (high_lag, high_shape) = map(lag_and_reflection, (100, 160))
    assert high_lag < low_lag - 10
    assert high_shape > 1.1 * low_shape


def test_premature_beats_are_single_and_followed_by_a_pause():
    truth = driver(600, premature_share=0.1).truth
    early = np.flatnonzero(truth.premature[:-1])
    assert 40 < len(early) < 90 and np.diff(early).min() > 1
    assert truth.rr_s[early].max() < 0.65 and truth.rr_s[early + 1].min() > 1.0


def test_each_episode_of_the_tour_does_what_it_says():
    recording = driver(600, scenario="tour")
    truth, ecg, mic = recording.truth, whole(recording, "ecg"), whole(recording, "mic")
    span = {kind: (start_s, end_s) for kind, start_s, end_s in truth.episodes}

    def samples(kind):
        return slice(*(1000 * s for s in span[kind]))

    assert not len(intervals(truth, *span["pause"]))
    assert not len(intervals(truth, *span["arrest"])) and ecg[samples("arrest")].std() > 0.25
    assert np.isfinite(ecg[samples("pause")]).all()
    assert 60 / intervals(truth, *span["slow-pulse"]).mean() < 36
    assert 60 / intervals(truth, *span["fast-pulse"]).mean() > 150
    irregular = intervals(truth, *span["fibrillation"])
    assert irregular.std() > 0.18 * irregular.mean()
    assert abs(np.corrcoef(irregular[1:], irregular[:-1])[0, 1]) < 0.2
    assert np.isnan(ecg).sum() == 1000 * (np.ptp(span["leads-off"]) + np.ptp(span["leaving-seat"]))
    assert mic[samples("leads-off")].std() > 10 * mic[samples("leaving-seat")].std()


def test_a_seat_has_only_a_microphone_with_a_slow_body_that_a_rough_road_buries():
    recording = driver(120, scenario="seat")
    assert [channel.kind for channel in recording.channels] == ["mic"]
    smooth, rough = np.split(np.diff(whole(recording, "mic")[::10]), [9000])
    assert rough.std() > 4 * smooth.std()
    power = np.abs(np.fft.rfft(whole(recording, "mic")[:60_000])) ** 2
    assert power[20 * 60 : 78 * 60].sum() < 0.02 * power[2 * 60 : 20 * 60].sum()


def test_motion_buries_the_beats():
    ecg = whole(driver(20, scenario=[Episode("motion", 10, 20)]), "ecg")
    assert ecg[10_000:].std() > 4 * ecg[:10_000].std()


def test_the_end_of_a_day_is_read_without_the_rest():
    recording = driver(86400, scenario="pause")
    assert len(recording.truth.episodes) == 48
    assert np.ptp(recording.channel("ecg").read(86_398_000, 86_400_000)) > 1


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_scenario_is_readable_at_any_length(scenario):
    for seconds in (0, 0.5, 31):
        assert len(whole(driver(seconds, scenario=scenario), "mic")) == seconds * 1000


@pytest.mark.parametrize(
    ("options", "said"),
    [({"scenario": "nap"}, "choose steady, pause"), ({"heart_rate_bpm": 0}, "25 to 220")],
)
def test_bad_options_are_refused(options, said):
    with pytest.raises(SeatbeatError, match=said):
        driver(10, **options)
