"""The host's methods, on constructed signals."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from seatbeat.analysis.fluctuation import fluctuation_exponent
from seatbeat.apex import bands, breakpoint
from seatbeat.apex.curve import fit_curve
from seatbeat.apex.gain import measure_gain
from seatbeat.apex.waveform import classify
from seatbeat.errors import SeatbeatError
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE, is_usable_curve
from tests.accuracy.microphone import constructed, recording, recovered, rumble

PHASE = np.arange(64) / 64


def channel(samples, rate_hz=1000):
    return recording(rate_hz, mic=samples).channels[0]


def tones(*frequencies_hz, seconds=30, rate_hz=1000):
    time_s = np.arange(seconds * rate_hz) / rate_hz
    return sum(np.sin(2 * np.pi * hz * time_s) for hz in frequencies_hz)


@pytest.mark.slow
def test_planted_types_and_bf_are_recovered_in_noise():
    shares = recovered(noise=0.2)
    assert min(shares["type"], shares["BF by ratio"], shares["BF by STFT"]) >= 0.9
    assert shares["wrong type"] == 0


@pytest.mark.parametrize(
    ("cycle", "expected"),
    [
        (1.0 * (PHASE < 0.47), "square"),
        (np.where(PHASE < 0.4, 1 - np.cos(2 * np.pi * PHASE / 0.4), 0), "cosine"),
        (np.exp(-0.5 * ((PHASE - 0.4) / 0.1) ** 2), "gauss"),
    ],
)
def test_textbook_shapes_get_their_names_either_way_up(cycle, expected):
    smooth = np.fft.irfft(np.fft.rfft(cycle)[:11], 64)
    assert classify(smooth, 0.85).type == classify(-smooth, 0.85).type == expected


@pytest.mark.parametrize(
    ("cycle", "likeness", "words"),
    [
        (1 - PHASE, 1, "disagree"),
        (1.0 * (PHASE < 0.47), 0.3, "do not resemble"),
        (np.sin(2 * np.pi * 7 * PHASE), 1, "too little"),
        (0 * PHASE, 1, "too little"),
    ],
)
def test_doubt_is_undetermined_and_says_why(cycle, likeness, words):
    typing = classify(cycle, 0.85, likeness)
    assert typing.type == "undetermined"
    assert words in typing.reason


@pytest.mark.parametrize("method", [breakpoint.bf_by_ratio, breakpoint.bf_by_stft])
def test_no_cliff_gives_no_bf(method):
    rng = np.random.default_rng(0)
    sounds = resample_poly(constructed("cosine", 70, 12, 0.1, rng, seconds=10)["pcg"], 1, 2)
    assert method(3 * sounds + rng.normal(0, 1e-4, len(sounds)), sounds, 70) is None
    assert method(rumble(5000, rng, 500), None, 70) is None


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", [250, 1000, 44_100])
def test_bands_part_at_bf_without_delay(rate_hz):
    split = bands.split(channel(5 + tones(0.1, 3, 25, rate_hz=rate_hz), rate_hz), 1, lambda _: 11)
    assert split.time_s[[0, -1]] == pytest.approx([10, 19.998])
    assert split.cab == pytest.approx(np.sin(2 * np.pi * 3 * split.time_s), abs=0.01)
    assert split.cas == pytest.approx(np.sin(2 * np.pi * 25 * split.time_s), abs=0.01)


def test_bands_follow_a_jump_in_bf_without_a_click():
    source = channel(tones(14.03))
    cab = np.concatenate([bands.split(source, k, lambda n: (8, 22, 8)[n]).cab for k in range(3)])
    assert np.abs(cab[2000:5000]).max() < 0.01
    assert np.abs(cab[6000:10_000]).max() > 0.98
    assert np.abs(np.diff(cab[1000:-1000])).max() < 1.01 * 2 * np.pi * 14.03 / bands.RATE_HZ


def test_missing_samples_are_empty_cells(tmp_path):
    samples = tones(3, seconds=15)
    samples[4000:5000] = np.nan
    bands.write_bands(tmp_path / "bands.csv", channel(samples), lambda _: 11)
    table = np.genfromtxt(tmp_path / "bands.csv", delimiter=",", names=True)
    assert len(table) == 15 * bands.RATE_HZ
    assert table["time_s"][np.isnan(table["cab"])][[0, -1]] == pytest.approx([4, 5], abs=0.01)


def test_gain_by_band_despite_a_movement():
    rng = np.random.default_rng(0)
    bare = tones(1.2, 6, 25, seconds=40)
    pack = 100 * tones(1.2, seconds=40) + 10 * tones(6, seconds=40) + 2 * tones(25, seconds=40)
    pack[12_000:14_000] += 1000 * rumble(2000, rng)
    gain = measure_gain(channel(pack), channel(bare))
    assert [band.gain_db for band in gain.bands] == pytest.approx([40, 20, 6], abs=0.2)
    with pytest.raises(SeatbeatError, match="bare recording has no unbroken"):
        measure_gain(channel(pack), channel(np.ones(40_000)))


@pytest.mark.parametrize(
    ("rates", "fitted"),
    [((68, 72), "offset"), ((62, 80), "offset and slope"), ((52, 94), "offset, slope and bend")],
)
def test_a_curve_changes_only_in_what_the_rates_can_settle(rates, fitted):
    rates_bpm = np.linspace(*rates, 12)
    bf_hz = (
        np.polyval(DEFAULT_BF_CURVE, rates_bpm) + 2 + np.random.default_rng(0).normal(0, 0.2, 12)
    )
    fit = fit_curve(list(zip(rates_bpm, bf_hz, strict=True)))
    assert fit.fitted == fitted
    assert is_usable_curve(fit.coefficients)
    assert np.polyval(fit.coefficients, rates_bpm) == pytest.approx(bf_hz, abs=0.5)
    assert fit.held_out_mae_hz < 0.3 < 1.8 < fit.paper_mae_hz


@pytest.mark.parametrize(
    ("pairs", "words"),
    [([], "there are 0"), ([(120, 12)] * 5, "there are 0"), ([(75, 28)] * 5, "leaves")],
)
def test_too_few_or_wild_measurements_give_no_curve(pairs, words):
    with pytest.raises(SeatbeatError, match=words):
        fit_curve(pairs)


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_the_fluctuation_exponent_is_unbiased(exponent):
    rng, found = np.random.default_rng(exponent), []
    for _ in range(40):
        spectrum = np.fft.rfft(rng.standard_normal(1024)) / np.arange(1, 514) ** (exponent / 2)
        wander = np.fft.irfft(spectrum)[:130]
        intervals_s = 0.8 + 0.03 * (wander - wander.mean()) / wander.std()
        found.append(fluctuation_exponent(np.cumsum(intervals_s), intervals_s))
    assert np.mean(found) == pytest.approx(exponent, abs=0.15)
    assert np.std(found) < 0.4


@pytest.mark.parametrize("intervals_s", [[], [0.8] * 200, [0.7, 0.9] * 30])
def test_no_exponent_from_a_fixed_rate_or_under_90_s(intervals_s):
    assert fluctuation_exponent(np.cumsum(intervals_s), np.array(intervals_s)) is None
