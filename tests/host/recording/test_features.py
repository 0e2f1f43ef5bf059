from dataclasses import replace

import numpy as np
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.recording import features
from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.breathing import Height
from shared_dsp.mic.records import Sound
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import AFTER_GAP, Beat, Contact, Gap

LEADS_OFF = driver(90, scenario=[Episode("leads-off", 30, 45)])


def records(recording, *kinds):
    batches = features.extract(recording, kinds or features.ALL_KINDS)
    return [record for batch in batches for record in batch]


def of_kind(found, kind):
    return [record for record in found if type(record) is kind]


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


def test_a_ppg_alone_gives_pulses_but_is_no_source_of_beats():
    alone = replace(LEADS_OFF, channels=(LEADS_OFF.channel("ppg"),))
    assert len(of_kind(records(alone), Pulse)) > 10
    with pytest.raises(SeatbeatError, match="--channel"):
        features.find_beats(alone)


def test_a_rate_too_low_for_beats_is_refused():
    slow = replace(LEADS_OFF, channels=(replace(LEADS_OFF.channel("ecg"), rate_hz=20),))
    with pytest.raises(SeatbeatError, match="--rate"):
        features.find_beats(slow)


def test_a_channel_that_ends_early_does_not_cut_the_others_short():
    ecg, mic = LEADS_OFF.channel("ecg"), LEADS_OFF.channel("mic")
    beats = features.find_beats(replace(LEADS_OFF, channels=(ecg, replace(mic, length=10_000))))
    last_s = LEADS_OFF.truth.beat_s[LEADS_OFF.truth.beat_s < 89][-1]
    assert np.abs(np.array([beat.time_us for beat in beats]) / 1e6 - last_s).min() < 0.01
