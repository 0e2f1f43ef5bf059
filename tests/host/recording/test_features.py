from dataclasses import replace

import numpy as np
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.recording import features
from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.breathing import Height
from shared_dsp.mic.records import Sound
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import AFTER_GAP, FROM_PPG, GOOD, Beat, Contact, Gap

CLEAN = driver(40)
LEADS_OFF = driver(90, scenario=[Episode("leads-off", 30, 45)])


def records(recording, *kinds):
    batches = features.extract(recording, kinds or features.ALL_KINDS)
    return [record for batch in batches for record in batch]


def of_kind(found, kind):
    return [record for record in found if type(record) is kind]


@pytest.mark.slow
@pytest.mark.parametrize("samples", [250, 7001])
def test_block_size_changes_no_record_of_any_channel(monkeypatch, samples):
    whole = records(LEADS_OFF)
    monkeypatch.setattr(features, "BLOCK_SAMPLES", samples)
    pieces = records(LEADS_OFF)
    assert {type(record) for record in whole} >= {Beat, Contact, Height, Pulse, Sound}
    for kind in {type(record) for record in whole}:
        assert of_kind(pieces, kind) == of_kind(whole, kind)


def test_missing_samples_are_a_gap_that_no_interval_spans():
    found = records(LEADS_OFF, "ecg")
    (gap,) = of_kind(found, Gap)
    assert (gap.time_us, gap.length_ms) == pytest.approx((30e6, 15_000), rel=0.001)
    assert next(b for b in of_kind(found, Beat) if b.time_us > 30e6).flags & AFTER_GAP
    assert [c.time_us for c in of_kind(found, Contact)] == [s * 10**6 for s in range(1, 91)]


def test_a_contact_comes_after_every_beat_before_it():
    settled_us = 0
    for record in records(LEADS_OFF):
        if type(record) is Contact:
            settled_us = record.time_us
        elif type(record) is Beat:
            assert record.time_us >= settled_us


def changed(recording, kind, change):
    """The recording with one channel alone, whose samples are changed."""
    channel = recording.channel(kind)
    samples = change(channel.read(0, channel.length).copy())
    return replace(recording, channels=(replace(channel, read=lambda a, b: samples[a:b]),))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_wave_alone_gives_its_beats_either_way_up(monkeypatch, sign):
    alone = changed(CLEAN, "ppg", lambda wave: sign * wave)
    found = records(alone)
    beats, true_s = of_kind(found, Beat), CLEAN.truth.beat_s
    assert {beat.source for beat in beats} == {FROM_PPG}
    assert beats == features.find_beats(alone) == features.find_beats(CLEAN, "ppg")
    times_s = np.array([beat.time_us for beat in beats]) / 1e6
    peaks_s = true_s[np.searchsorted(true_s, times_s) - 1]
    assert len(set(peaks_s)) == len(beats) >= np.sum(true_s < 40) - 2
    assert np.diff(times_s) == pytest.approx(np.diff(peaks_s), abs=0.02)
    assert len(of_kind(found, Pulse)) > 5
    assert [c.time_us for c in of_kind(found, Contact)] == [s * 10**6 for s in range(1, 41)]
    monkeypatch.setattr(features, "BLOCK_SAMPLES", 77)
    assert of_kind(records(alone), Beat) == beats
    with pytest.raises(SeatbeatError, match="no ecg channel"):
        features.find_beats(alone, "ecg")


def test_a_pulse_sensor_that_slipped_is_no_heart_that_stopped():
    def slipped(wave):
        wave[len(wave) // 4 : len(wave) // 2] = wave[len(wave) // 4]
        return wave

    found = records(changed(CLEAN, "ppg", slipped))
    assert GOOD not in [c.ecg for c in of_kind(found, Contact) if 12e6 < c.time_us < 20e6]
    assert next(b for b in of_kind(found, Beat) if b.time_us > 12e6).flags & AFTER_GAP


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
@pytest.mark.parametrize("samples", [97, 10**6])
def test_single_missing_samples_cost_no_beat(monkeypatch, kind, samples):
    def holed(wave):
        wave[96::97] = wave[97::194] = np.nan
        return wave

    whole = features.find_beats(CLEAN, kind)
    monkeypatch.setattr(features, "BLOCK_SAMPLES", samples)
    beats = features.find_beats(changed(CLEAN, kind, holed))
    assert [beat.flags for beat in beats] == [beat.flags for beat in whole]
    assert [b.time_us for b in beats] == pytest.approx([b.time_us for b in whole], abs=4000)


def test_a_rate_too_low_for_beats_is_refused():
    slow = replace(LEADS_OFF, channels=(replace(LEADS_OFF.channel("ecg"), rate_hz=20),))
    with pytest.raises(SeatbeatError, match="--rate"):
        features.find_beats(slow)


def test_a_channel_that_ends_early_does_not_cut_the_others_short():
    ecg, mic = LEADS_OFF.channel("ecg"), LEADS_OFF.channel("mic")
    beats = features.find_beats(replace(LEADS_OFF, channels=(ecg, replace(mic, length=10_000))))
    last_s = LEADS_OFF.truth.beat_s[LEADS_OFF.truth.beat_s < 89][-1]
    assert np.abs(np.array([beat.time_us for beat in beats]) / 1e6 - last_s).min() < 0.01
