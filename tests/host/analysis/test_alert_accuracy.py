"""Ratchets on the public recordings; docs/accuracy/alerts.md has the figures."""

import pytest

from tests.accuracy import alerts
from tests.accuracy.beats import headers


@pytest.mark.slow
def test_false_alerts_are_few(data):
    outcomes = [alerts.outcome(h) for name in ("mitdb", "cpsc2021") for h in headers(name)]
    assert sum(len(list(alerts.false_alerts(one))) for one in outcomes) <= 3


@pytest.mark.slow
def test_real_driving_raises_no_cardiac_alert(data):
    (drive,) = map(alerts.outcome, headers("drivedb"))
    assert drive.duration_s > 80 * 60
    assert {event.kind for event in drive.events} <= {"signal_lost"}


@pytest.mark.slow
def test_asystole_cut_into_real_recordings_is_found_within_ten_seconds(data):
    assert all(delay_s and delay_s <= 10 for delay_s in alerts.asystole_delays_s(0.3))
