"""BF, landmarks and the mean apex beat, on the host and on the board."""

import struct

import numpy as np
import pytest

from seatbeat.virtual.synthetic import apex as made
from shared_dsp.clock import Clock
from shared_dsp.mic import records
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE, boundary_hz, is_steady, is_usable_curve
from shared_dsp.mic.channel import Microphone
from shared_dsp.mic.records import Apex, Sound
from shared_dsp.records import AFTER_GAP, FROM_ECG, FROM_MIC, Beat
from tests.accuracy.microphone import landmarks_ms, rumble
from tests.float32 import on_float32
from tests.micropython import run_micropython


def signal(beats_s, seconds=32, waveform="cosine"):
    volts = made.microphone_volts(np.arange(seconds * 1000) / 1000, beats_s, waveform)
    return volts + np.random.default_rng(0).normal(0, 2e-4, len(volts))


def described(samples, beats_s, curve=None, source=FROM_ECG):
    microphone = Microphone(Clock(1000), curve)
    microphone.push(samples)
    beats = [Beat(round(s * 1e6), source, 0 if k else AFTER_GAP, 90) for k, s in enumerate(beats_s)]
    found = microphone.describe(beats, len(samples) * 1000, True)
    return [[record for record in found if type(record) is kind] for kind in (Sound, Apex)]


def steady(rate_bpm, seconds=32):
    return np.arange(0.6, seconds, 60 / rate_bpm)


def test_the_curve_is_the_papers_and_is_clamped():
    assert boundary_hz(74.7) == (pytest.approx(11.07, abs=0.01), False)
    assert boundary_hz(122) == (boundary_hz(95)[0], True)
    assert boundary_hz(30) == (boundary_hz(50)[0], True)
    assert is_usable_curve(DEFAULT_BF_CURVE)
    assert not any(map(is_usable_curve, [(0, 0, 4), (0, 1, 0), (0, 0, np.nan), (0, 12)]))
    assert is_steady([1000, 1140, 860])
    assert not is_steady([1000, 1160, 840])


@pytest.mark.parametrize("waveform", made.WAVEFORMS)
@pytest.mark.parametrize("rate_bpm", [52, 90])
def test_landmarks_are_where_they_were_planted(waveform, rate_bpm):
    beats_s = steady(rate_bpm)
    sounds, _ = described(signal(beats_s, waveform=waveform), beats_s)
    typical = Sound(*np.median(sounds, axis=0))
    assert len(sounds) >= len(beats_s) - 2
    assert typical.first_ms == pytest.approx(1000 * made.FIRST_SOUND_S, abs=8)
    systole_s = made.second_sound_s(60 / rate_bpm) - made.FIRST_SOUND_S
    assert typical.systole_ms == pytest.approx(1000 * systole_s, abs=10)
    assert 0 < typical.e_ms - 1000 * made.UPSTROKE_S < 45
    assert typical.e_ms - typical.a_to_e_ms == pytest.approx(1000 * made.A_WAVE_S, abs=15)
    assert typical.first_level == pytest.approx(records.to_level(made.FIRST_SOUND_V), abs=3)
    assert typical.e_level == pytest.approx(records.to_level(made.APEX_V), abs=3)
    assert typical.a_level < typical.e_level
    assert typical.quality > 70


@pytest.mark.slow
def test_landmarks_of_real_sounds_are_plausible_and_repeat(data):
    (first_ms, systole_ms), (first_sd, systole_sd) = np.median(landmarks_ms(step=4), axis=0)
    assert 30 < first_ms < 80
    assert 280 < systole_ms < 350
    assert max(first_sd, systole_sd) < 16


def test_a_beat_from_the_microphone_has_no_time_to_its_first_sound():
    sounds, _ = described(signal(steady(70)), steady(70), source=FROM_MIC)
    assert {sound.first_ms for sound in sounds} == {records.NOT_FOUND}


def test_bf_follows_a_steady_rate_and_holds_through_an_unsteady_one():
    intervals = [1.0] * 10 + [0.6, 0.9] * 7 + [0.5] * 40
    beats_s = np.cumsum(intervals) - 0.55
    _, apexes = described(signal(beats_s, 42), beats_s)
    assert [apex.time_us for apex in apexes] == [s * 10**7 for s in (1, 2, 3, 4)]
    assert [apex.flags for apex in apexes] == [0, records.UNSTEADY, *[records.CLAMPED] * 2]
    assert [apex.bf_chz for apex in apexes] == [1481, 1481, 1820, 1820]


def test_a_personal_curve_is_used():
    _, apexes = described(signal(steady(70)), steady(70), curve=(0, 0.1, 2))
    assert {apex.bf_chz for apex in apexes} == {900}


@pytest.mark.parametrize("scale", [0, 1e-12, 1, 1e12])
@pytest.mark.parametrize("rate_bpm", [25, 290])
def test_records_fit_their_layouts_whatever_comes_in(scale, rate_bpm):
    noise = scale * rumble(32_000, np.random.default_rng(0))
    sounds, apexes = described(noise, steady(rate_bpm))
    assert bool(sounds) == bool(apexes) == bool(scale)
    for found, layout in ((sounds, records.SOUND_LAYOUT), (apexes, records.APEX_LAYOUT)):
        for record in found:
            assert struct.unpack(layout, struct.pack(layout, *record[1:])) == record[1:]


def numbers(record):
    return [*record[:-1], *record[-1]] if isinstance(record[-1], bytes) else list(record)


def streamed(samples, stage=Microphone):
    """Beats from the microphone, and their records, in the board's blocks."""
    microphone, found = stage(Clock(1000)), []
    for start in range(0, len(samples), 250):
        microphone.push(samples[start : start + 250])
        settled_us = microphone.seconds[-1][0] if microphone.seconds else 0
        found += microphone.beats + microphone.describe(microphone.beats, settled_us, False)
        microphone.beats.clear()
    return [numbers(record) for record in found]


def assert_alike(found, expected, time_us, other):
    assert list(map(len, found)) == list(map(len, expected))
    assert len(expected) > 60
    for one, two in zip(found, expected, strict=True):
        assert abs(one[0] - two[0]) <= time_us
        assert np.abs(np.subtract(one, two))[1:].max() <= other


SPEEDING_UP = np.cumsum(np.linspace(1.1, 0.65, 48))  # so that BF changes every 10 s


def test_32_bit_floats_on_a_large_offset_give_the_same_records():
    samples = signal(SPEEDING_UP, 42) + 1.4
    (narrow,) = on_float32("mic.channel")
    found = streamed(samples.astype(np.float32), narrow.Microphone)
    assert_alike(found, streamed(samples), 1000, 2)


ON_THE_BOARD = """
from ulab import numpy as np
from shared_dsp.clock import Clock
from shared_dsp.mic.channel import Microphone

microphone, block, wave = Microphone(Clock(1000)), bytearray(2000), open("/wave", "rb")
samples, settled_us = np.frombuffer(block), 0

def step():
    global settled_us
    if not wave.readinto(block):
        return False
    microphone.push(samples)
    while microphone.seconds:
        settled_us = microphone.seconds.pop(0)[0]
    for record in microphone.beats + microphone.describe(microphone.beats, settled_us, False):
        print(list(record[:-1]) + list(record[-1]) if len(record) == 8 else list(record))
    microphone.beats.clear()
    return True
"""


@pytest.mark.slow
def test_micropython_gives_the_same_records():
    samples = signal(SPEEDING_UP, 42)
    run = run_micropython(ON_THE_BOARD, {"wave": samples.tobytes()})
    assert_alike(run.printed, streamed(samples), 1, 1)
    assert run.allocated_bytes / 42 < 68 * 1024  # printing included
    assert run.heap_bytes < 66 * 1024
