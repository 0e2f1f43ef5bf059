from dataclasses import replace

import numpy as np
import pytest

from seatbeat.analysis.span import History
from seatbeat.files import ReadOptions, open_file
from seatbeat.pressure.inputs.case import MORPHOLOGY
from seatbeat.pressure.inputs.pulses import PulseSeries
from seatbeat.pressure.inputs.sawtooth import without_sawtooth
from seatbeat.pressure.personal.calibration import stretch_of
from seatbeat.pressure.validation.reference import arterial_pressures
from seatbeat.recording.signals import Channel
from seatbeat.virtual.synthetic import driver
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import Beat

TIME_S = np.arange(0, 480, 4.0)


def inputs(recording, *kinds):
    channels = tuple(channel for channel in recording.channels if channel.kind in kinds)
    return stretch_of(replace(recording, channels=channels))[0].inputs


def true_pat(seed):
    return 600 + 8 * np.sin(TIME_S / 90) + np.random.default_rng(seed).normal(0, 2, len(TIME_S))


def test_a_sawtooth_with_a_spliced_tooth_is_taken_out():
    phase = np.interp(TIME_S, [-70, 30, 130, 206, 306, 406, 506], range(7)) % 1
    seen = true_pat(0) + 25 * (phase - 0.5)
    assert np.abs(without_sawtooth(TIME_S, seen) - true_pat(0)).mean() < 1


@pytest.mark.parametrize("seed", range(5))
def test_pat_without_a_sawtooth_is_left_alone_even_if_it_drops(seed):
    pat_ms = true_pat(seed) - 20 * (TIME_S > 200)
    assert np.array_equal(without_sawtooth(TIME_S, pat_ms), pat_ms)


def test_pulses_timed_from_another_r_peak_rejoin_the_rest():
    beats_us = np.cumsum(np.random.default_rng(0).integers(760_000, 840_000, 100))
    pulses = []
    for last in range(9, 95, 5):
        arrivals_us = beats_us[last - 4 : last + 1] + 1_100_000
        own = beats_us[last - 3 : last + 2] if last < 30 else beats_us[last - 4 : last + 1]
        pat = round(np.mean(arrivals_us - own) / 100)
        pulses.append(Pulse(int(arrivals_us[-1]), pat, 2000, 6000, 693, 1500, 400, 600))
    history = History.of([[Beat(int(us), 0, 0, 100) for us in beats_us], pulses])
    series = PulseSeries(history.span(0, 80))
    assert series.values["pat_ms"] == pytest.approx(1100, abs=0.1)
    found = series.means(0, 80)
    assert [found[name] for name in MORPHOLOGY] == pytest.approx(
        [0.8, 0.2, 0.6, 2, 0.5, 10, 1.5, 2 / 0.6], rel=1e-3
    )


def test_pat_follows_the_synthetic_drivers():
    low, high = (driver(60, sbp_mmhg=mmhg) for mmhg in (110, 150))
    measured = inputs(high, "ecg", "ppg")["pat_ms"] - inputs(low, "ecg", "ppg")["pat_ms"]
    true = 1000 * (np.median(high.truth.pat_s) - np.median(low.truth.pat_s))
    assert true < -20
    assert measured == pytest.approx(true, abs=6)


@pytest.mark.parametrize(
    ("kinds", "present", "absent"),
    [
        (("ecg", "mic", "ppg"), {"pat_ms", "first_sound_ms", "systole_ms", "rmssd_ms"}, set()),
        (("ecg",), {"rate_bpm", "rmssd_ms"}, {"pat_ms", "ts_s", "systole_ms"}),
        (("mic", "ppg"), {"rate_bpm", "ts_s", "systole_ms"}, {"pat_ms", "first_sound_ms"}),
        (("ppg",), {"rate_bpm", "ppg_hd", *MORPHOLOGY}, {"pat_ms", "rmssd_ms"}),
    ],
)
def test_any_channel_may_be_absent(kinds, present, absent):
    found = inputs(driver(50), *kinds)
    assert present <= found.keys()
    assert not absent & found.keys()


@pytest.mark.slow
def test_removing_the_pressure_channel_changes_no_input(data):
    recording = open_file(data / "uci/p1_101.hea", ReadOptions())
    assert recording.channel("pressure")
    whole = stretch_of(recording)[0].inputs
    assert {"pat_ms", "gt_ltm"} <= whole.keys()
    assert whole == inputs(recording, "ecg", "ppg")


def test_the_reference_agrees_with_the_cohorts(data):
    channel = open_file(data / "uci/p1_101.hea", ReadOptions()).channel("pressure")
    expected = {"sbp": 150.1, "dbp": 64.6, "map": 91.8}
    assert arterial_pressures(channel, 0, 360) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(("level", "swing"), [(100, 3), (300, 20), (0, 0)])
def test_a_damped_flushed_or_open_line_is_no_reference(level, swing):
    wave = level + swing * np.sin(np.arange(3000) * 0.07)
    channel = Channel("ABP", "pressure", 100, len(wave), "mmHg", lambda a, b: wave[a:b])
    assert arterial_pressures(channel, 0, 30) == {}
