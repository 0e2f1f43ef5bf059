import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shared_dsp.clock import Clock
from shared_dsp.ppg.channel import Pleth
from shared_dsp.ppg.records import NO_PAT, PULSE_LAYOUT
from shared_dsp.records import FROM_ECG, FROM_MIC, Beat
from tests.micropython import run_micropython

RISE_S, FALL_S = 0.16, 0.40


def heartbeats(seconds, interval_s=0.8, swing=0.04):
    steps = interval_s * (1 + swing * np.sin(1.3 * np.arange(int(seconds / interval_s) - 1)))
    return np.cumsum(steps)


def pleth(beats_s, seconds, rate_hz=100, pat_s=0.25):
    """Raised-cosine pulses of height 1, each steepest `pat_s` after its beat."""
    time_s = np.arange(int(seconds * rate_hz)) / rate_hz
    wave = np.zeros_like(time_s)
    for peak_s in beats_s + pat_s + RISE_S / 2:
        phase = (time_s - peak_s) / np.where(time_s < peak_s, RISE_S, FALL_S)
        wave += (1 + np.cos(np.pi * phase.clip(-1, 1))) / 2
    return wave


def pulses(wave, beats_s, rate_hz=100, block=6000, source=FROM_ECG):
    """The records, with NaN skipped and beats given as the pipeline gives them."""
    channel, records = Pleth(Clock(rate_hz)), []
    beats = [Beat(round(time_s * 1e6), source, 0, 100) for time_s in beats_s]
    for start in range(0, len(wave), block):
        part = wave[start : start + block]
        channel.skip(len(part)) if np.isnan(part).any() else channel.push(part)
        settled_us = int(((start + block) / rate_hz - 1) * 1e6)
        due = [beat for beat in beats if beat.time_us < settled_us]
        beats = beats[len(due) :]
        records += channel.describe(due, settled_us, False)
    return records + channel.describe(beats, 0, True)


@pytest.mark.parametrize("rate_hz", [25, 64, 100, 125, 250, 1000])
def test_planted_timing_and_height_are_recovered(rate_hz):
    beats_s = heartbeats(40)
    found = pulses(3 * pleth(beats_s, 40, rate_hz) + 500, beats_s, rate_hz)
    assert len(found) == 9
    for pulse in found:
        assert pulse.pat_100us / 10 == pytest.approx(250, abs=3)
        assert pulse.rise_100us / 10 == pytest.approx(150, abs=15)
        assert (pulse.rise_100us + pulse.fall_100us) / 10 == pytest.approx(800, abs=5)
        assert np.exp(pulse.height_mlog / 1000) == pytest.approx(3, rel=0.03)
        assert pulse.area_permille / 1000 == pytest.approx(0.35, abs=0.02)
        assert pulse.late_permille / 1000 == pytest.approx(0.62, abs=0.03)


@pytest.mark.parametrize(
    ("interval_s", "pat_s"), [(0.6, 0.2), (0.6, 0.65), (0.6, 0.8), (0.58, 1.3)]
)
def test_a_pulse_after_the_next_r_peak_is_timed_from_its_own(interval_s, pat_s):
    beats_s = heartbeats(40, interval_s)
    found = pulses(pleth(beats_s, 42, pat_s=pat_s), beats_s)
    assert len(found) >= 12
    assert [p.pat_100us / 1e4 for p in found[1:]] == pytest.approx(
        [pat_s] * (len(found) - 1), abs=0.004
    )


def test_a_fixed_rate_takes_the_shortest_delay():
    beats_s = heartbeats(40, swing=0)
    found = pulses(pleth(beats_s, 40), beats_s)
    assert {round(p.pat_100us / 100) for p in found} == {25}


@pytest.mark.parametrize("second", [0.0, 0.3])
def test_harmonic_distortion_is_a_power_ratio(second):
    angle = 2 * np.pi * 1.2 * np.arange(3000) / 100
    found = pulses(np.sin(angle) + second * np.sin(2 * angle), [])
    assert [p.hd_permyriad / 1e4 for p in found] == pytest.approx([second**2] * 6, abs=0.003)


def test_without_ecg_beats_there_is_a_shape_but_no_pat():
    beats_s = heartbeats(30)
    found = pulses(pleth(beats_s, 30), beats_s, source=FROM_MIC)
    assert len(found) == 6
    assert {p.pat_100us for p in found} == {NO_PAT}


def test_motion_and_lost_samples_spoil_no_record():
    beats_s = heartbeats(90)
    wave = pleth(beats_s, 90)
    wave[2000:3000] += np.convolve(np.random.default_rng(0).normal(size=1000), np.ones(20), "same")
    wave[5000:5500] = np.nan
    found = pulses(wave, beats_s, block=25)
    times_s = np.array([p.time_us / 1e6 for p in found])
    assert not np.any((times_s > 20.5) & (times_s < 32.5) | (times_s > 50) & (times_s < 58))
    assert len(found) >= 14
    assert [p.pat_100us / 10 for p in found] == pytest.approx([250] * len(found), abs=3)


def test_noise_and_a_flat_line_have_no_pulse():
    assert pulses(np.full(6000, 7.3), []) == []
    assert pulses(np.random.default_rng(1).normal(size=60_000), []) == []


@settings(max_examples=15)
@given(st.integers(1, 3000), st.sampled_from([100, 250]), st.floats(-12, 12))
def test_block_size_changes_nothing_and_values_fit(block, rate_hz, decades):
    beats_s = heartbeats(20)
    wave = pleth(beats_s, 20, rate_hz) * 10**decades
    found = pulses(wave, beats_s, rate_hz, block)
    assert found
    assert np.abs(np.subtract(found, pulses(wave, beats_s, rate_hz, len(wave)))).max() <= 1
    for pulse in found:
        struct.pack(PULSE_LAYOUT, *pulse[1:])


@given(st.integers(0, 10**6), st.sampled_from([25, 50, 99.9, 128, 333]), st.integers(1, 400))
def test_any_wave_gives_records_that_fit(seed, rate_hz, block):
    generator, count = np.random.default_rng(seed), int(20 * rate_hz)
    angle = np.cumsum(np.full(count, generator.uniform(3, 22) / rate_hz))
    wave = np.sin(angle) + generator.normal() * np.sin(generator.integers(2, 5) * angle)
    wave += np.cumsum(generator.standard_cauchy(count)) * 10 ** generator.uniform(-4, -1)
    wave = wave.clip(-1, 1).round(generator.integers(0, 4))
    wave[generator.integers(count)] = np.nan
    for pulse in pulses(wave, heartbeats(20), rate_hz, block):
        struct.pack(PULSE_LAYOUT, *pulse[1:])


def test_32_bit_floats_keep_the_timing_under_a_large_offset(monkeypatch):
    beats_s = heartbeats(40)
    wave = 500 * pleth(beats_s, 40) + 200_000
    expected = pulses(wave, beats_s)
    for module in ("shared_dsp.filters", "shared_dsp.ppg.shape"):
        monkeypatch.setattr(f"{module}.FLOAT", np.float32)
    found = pulses(wave.astype(np.float32), beats_s, block=25)
    assert np.abs(np.subtract(found, expected))[:, 1:].max() <= 2


ON_THE_BOARD = """
from ulab import numpy as np
from shared_dsp.clock import Clock
from shared_dsp.ppg.channel import Pleth
from shared_dsp.records import Beat
import json

channel, block, wave, done = Pleth(Clock(50)), bytearray(104), open("/wave", "rb"), 0
samples, beats = np.frombuffer(block), open("/beats")
upcoming = int(beats.readline())

def step():
    global done, upcoming
    more, due = wave.readinto(block), []
    if more:
        channel.push(samples)
    done += 260_000
    if upcoming < done:
        due.append(Beat(upcoming, 0, 0, 100))
        upcoming = int(beats.readline() or 10**9)
    for pulse in channel.describe(due, done, not more):
        print(json.dumps(list(pulse)))
    return more
"""


@pytest.mark.slow
def test_micropython_gives_the_same_records():
    beats_s = heartbeats(65)
    wave = pleth(beats_s, 65, 50) + np.random.default_rng(2).normal(0, 0.01, 3250)
    beats = "\n".join(str(round(time_s * 1e6)) for time_s in beats_s)
    run = run_micropython(ON_THE_BOARD, {"wave": wave.tobytes(), "beats": beats.encode()})
    assert np.abs(np.subtract(run.printed, pulses(wave, beats_s, 50))).max() <= 1
    assert run.allocated_bytes / 65 < 10 * 1024
