"""The alerts where real vibration is the only sensor, or the ECG's witness."""

import numpy as np
import pytest

from seatbeat.files import open_file
from tests.accuracy.arrest import channel, events_of, read, road

SECONDS, CHANGE_S = 55, 30
FIBRILLATION_S = 216  # in cu01

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def body(data):
    return open_file(data / "bcg/qixiuai.hea")


def changed(before, after):
    """A channel until CHANGE_S, and then `after(times_s, samples)`, timed from there."""
    samples = before.read(0, round(SECONDS * before.rate_hz))
    samples, first = samples - np.median(samples), round(CHANGE_S * before.rate_hz)
    samples[first:] = after(np.arange(len(samples) - first) / before.rate_hz, samples[first:])
    return channel(before.kind, samples, before.rate_hz)


def played(source, times_s):
    """With a standard deviation of 1."""
    samples = np.interp(
        times_s * source.rate_hz, range(source.length), source.read(0, source.length)
    )
    return (samples - samples.mean()) / samples.std()


def nobody(times_s, samples):
    return np.random.default_rng(0).normal(0, 0.003 * samples.std(), len(times_s))


def rough(times_s, samples):
    return samples + 30 * samples.std() * played(road(SECONDS, 2), times_s)


@pytest.mark.parametrize("name", ["s50_0", "s45_3"])
def test_a_sleeper_raises_no_cardiac_alert(data, name):
    events = events_of(read(data / f"bed/{name}.hea", kind="mic"))
    assert {event.kind for event in events} <= {"signal_lost"}


@pytest.mark.parametrize("ride", [0, 3])
def test_a_road_alone_is_a_lost_signal(data, ride):
    assert [event.kind for event in events_of(road(120, ride))] == ["signal_lost"]


@pytest.mark.parametrize(("after", "words"), [(nobody, "seat is empty"), (rough, "rough road")])
def test_a_lost_signal_says_why(body, after, words):
    (event,) = events_of(changed(body.channel("mic"), after))
    assert event.kind == "signal_lost" and event.start_s >= CHANGE_S - 1
    assert words in event.evidence


def test_the_vibration_stands_in_for_leads_that_come_off_but_not_for_an_empty_seat(body):
    off = changed(body.channel("ecg"), lambda *_: np.nan)
    assert not events_of(off, changed(body.channel("mic"), lambda _, samples: samples))
    (event,) = events_of(off, changed(body.channel("mic"), nobody))
    assert (event.kind, event.evidence) == ("signal_lost", "the seat is empty")


def test_the_vibration_is_a_witness(data, body):
    waves = read(data / "cudb/cu01.hea")
    ecg = changed(
        body.channel("ecg"), lambda at_s, x: x.std() * played(waves, FIBRILLATION_S + at_s)
    )
    assert not events_of(ecg, changed(body.channel("mic"), lambda _, samples: samples))
    (event,) = events_of(ecg, changed(body.channel("mic"), nobody))
    assert event.kind == "ventricular_arrhythmia" and event.raised_s <= CHANGE_S + 6
