import pytest

from seatbeat.analysis.breathing import present_per_min
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from shared_dsp.mic.records import Breath
from shared_dsp.records import Beat
from tests.host.analysis.made import ecg_records


def rate_of(records, end_s=360):
    return measure(History.of([records]).span(0, end_s)).breathing_per_min


@pytest.mark.parametrize("per_min", [6, 11, 15.3, 24, 33])
def test_the_rate_of_the_heights_is_found(per_min):
    records = ecg_records(per_min)
    assert rate_of(records) == pytest.approx(per_min, abs=0.3)
    assert present_per_min(History.of([records]), 200) == pytest.approx(per_min, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [60, 360])
def test_noise_and_mayer_waves_seldom_give_a_rate(seconds):
    rates = [
        rate_of(ecg_records(15, 0, seed, 0.55 + seed / 100, seconds), seconds) for seed in range(60)
    ]
    assert rates.count(None) >= 56


def test_too_little_ecg_gives_none():
    records = ecg_records(15)
    assert rate_of(records, 30) is None
    assert rate_of([record for record in records if record.time_us < 100e6]) is None
    assert rate_of([record for record in records if type(record) is Beat]) is None
    assert present_per_min(History.of([records]), 385) is None


def test_the_microphone_comes_first_while_it_hears_breaths():
    heard = [Breath(second * 1_000_000, 124) for second in range(30, 200, 10)]
    records = ecg_records(18)
    history = History.of([records + heard])
    assert rate_of(records + heard) == present_per_min(history, 195) == 12.4
    assert rate_of(records + heard[:3]) == pytest.approx(18, abs=0.3)
    assert present_per_min(history, 300) == pytest.approx(18, abs=0.5)
