from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from seatbeat.virtual.signals import ECG_SPAN_V, ads1292_chunks
from seatbeat_firmware.virtual.ads1292 import LEADS_OFF_V
from tests.firmware.rig import waveforms


def at_the_chip(recording, chunks=45, ppm=15_000):
    """Each frame's time, its microphone and its ECG."""
    taken = list(islice(ads1292_chunks(recording, ppm, 0), chunks))
    periods_s = np.repeat([chunk.period_ns / 1e9 for chunk in taken], 1000)
    volts = np.hstack([np.frombuffer(chunk.float32s, np.float32).reshape(2, -1) for chunk in taken])
    return np.cumsum(periods_s) - periods_s, *volts


def sine(hz):
    return lambda t: 1e-3 * np.sin(2 * np.pi * hz * t)


@pytest.mark.parametrize("rate_hz", [125, 360, 496, 1000, 2000, 8000])
def test_any_rate_is_resampled_with_no_shift_and_no_seam(rate_hz):
    times_s, mic, ecg = at_the_chip(waveforms(60, rate_hz, ecg=sine(7)))
    assert np.diff(times_s)[0] == pytest.approx(1e-3 / 1.015)
    assert np.abs(ecg - sine(7)(times_s))[10:].max() < 2e-6  # 50 us at the steepest
    assert not mic.any()


def test_what_the_chip_could_not_sample_does_not_fold_back():
    def with_a_whistle(t):
        return sine(7)(t) + sine(990)(t)

    times_s, _, ecg = at_the_chip(waveforms(60, 8000, ecg=with_a_whistle), 2)
    assert np.std((ecg - sine(7)(times_s))[10:]) < 2e-5


def test_missing_samples_are_leads_off_or_silence_for_just_their_time():
    def holed(t):
        return np.where((t >= 10) & (t < 41), np.nan, sine(7)(t))

    times_s, mic, ecg = at_the_chip(waveforms(60, 360, ecg=holed, mic=holed))
    off_s = times_s[ecg == LEADS_OFF_V]
    assert (off_s[0], off_s[-1]) == pytest.approx((10, 41), abs=0.003)
    assert not mic[ecg == LEADS_OFF_V].any() and mic.any()
    assert np.abs(ecg[ecg != LEADS_OFF_V]).max() < 1.1e-3


def test_a_recording_without_an_ecg_has_the_leads_off():
    _, mic, ecg = at_the_chip(waveforms(60, pcg=sine(7)), 1)
    assert (ecg == LEADS_OFF_V).all() and mic.any()


@pytest.mark.parametrize(
    ("unit", "factor", "span_v"),
    [("mV", 1e3, 2e-3), ("uV", 1e6, 2e-3), ("adu", 1e5, ECG_SPAN_V), ("mV", 1e7, ECG_SPAN_V)],
)
def test_volts_are_kept_and_other_units_are_brought_into_the_chips_range(unit, factor, span_v):
    recording = waveforms(60, ecg=lambda t: (sine(7)(t) + 5) * factor)
    recording = replace(recording, channels=(replace(recording.channels[0], unit=unit),))
    _, _, ecg = at_the_chip(recording, 2)
    assert (np.ptp(ecg), np.median(ecg)) == pytest.approx((span_v, 0), abs=5e-5)


@pytest.mark.parametrize(("seconds", "level"), [(0.001, 1.0), (5, 0.0), (5, np.nan), (5, np.inf)])
def test_a_tiny_flat_or_empty_signal_gives_finite_frames(seconds, level):
    _, _, ecg = at_the_chip(waveforms(seconds, ecg=lambda t: np.full(len(t), level)), 8)
    assert np.isfinite(ecg).all() and np.ptp(ecg) == 0
