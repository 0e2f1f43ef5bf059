"""Ratchets for the shipped network, which was trained on most of these records.

They guard the code. docs/accuracy/alerts.md has the figures from networks that never saw a record.
"""

import numpy as np
import pytest

from tests.accuracy import arrest
from tests.accuracy.arrest import read, urgent
from tests.accuracy.arrest_stretches import CHAOTIC
from tests.accuracy.beats import headers

pytestmark = pytest.mark.slow


def part(whole, start_s, end_s):
    stop = min(round(end_s * whole.rate_hz), whole.length)
    return arrest.channel("ecg", whole.read(round(start_s * whole.rate_hz), stop), whole.rate_hz)


def test_fibrillation_is_named_within_seconds(data):
    delays_s = []
    for header in headers("cudb"):
        whole = read(header)
        for start_s, end_s in arrest.spans_s(header, CHAOTIC, arrest.LEAST_EPISODE_S):
            first_s = max(0, round(start_s) - 60)
            events = urgent(part(whole, first_s, start_s + arrest.NAMED_WITHIN_S))
            span_s = start_s - first_s, end_s - first_s
            delays_s.append(arrest.delay_s(events, arrest.ARRHYTHMIA, *span_s))
    assert np.isfinite(delays_s).mean() >= 0.9
    assert np.median(delays_s) <= 6


def test_a_road_in_the_microphone_hides_no_arrest(data):
    ecg = part(read(data / "cudb/cu01.hea"), 170, 240)
    for ride in (0, 3):
        (event,) = urgent(ecg, arrest.road(ecg.duration_s, ride))
        assert 170 + event.raised_s == pytest.approx(214 + 5, abs=5)


def test_real_asystole_has_an_alert_on(data):
    for header in (data / "vfdb/607.hea", data / "vfdb/423.hea"):
        events = urgent(read(header))
        assert max(arrest.asystole_delays_s(header, events)) <= arrest.ON_WITHIN_S
        assert "no_pulse" in {event.kind for event in events}
    ward = arrest.ward_alarms("true", "a*l.hea")
    assert sum(bool(urgent(read(header))) for header in ward) >= 7


def test_false_alerts_are_few(data):
    assert not any(urgent(arrest.in_motion(header)) for header in headers("mitdb")[2:5])
    assert not urgent(arrest.shaken(headers("mitdb")[3]))
    assert sum(bool(urgent(read(header))) for header in headers("tele")[::2]) <= 1
    assert sum(bool(urgent(read(h))) for h in arrest.ward_alarms("false", "[af]*")) <= 6
