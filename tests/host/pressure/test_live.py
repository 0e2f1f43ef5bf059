from datetime import UTC, datetime, timedelta

import pytest

from seatbeat.analysis.alerts import Limits
from seatbeat.analysis.estimate import Pressure
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.errors import SeatbeatError
from seatbeat.link import Started
from seatbeat.pressure.estimators import choose_estimator, cuff_marks
from seatbeat.pressure.live import LiveCalibration
from seatbeat.pressure.personal import due
from seatbeat.recording.features import extract
from seatbeat.store.cuff import Reading, Stretch
from seatbeat.virtual.synthetic import driver

NOON = datetime(2026, 3, 14, 12).astimezone(UTC)
CALIBRATED = [Stretch(NOON, inputs={"pat_ms": 220.0, "rate_bpm": 70.0})]


@pytest.fixture(scope="module")
def history():
    return History.of(extract(driver(70), ("ecg",)))


@pytest.fixture
def live():
    return LiveCalibration(Started(1, NOON, "virtual", True, None, None), "ada", None, Limits())


def test_a_reading_shows_in_the_next_estimate_and_in_a_later_analysis(live, history):
    span = history.span()
    assert live(measure(span), span).sbp is None and live.cuff_due(60) == "no cuff reading today"
    assert live.add(Reading(141, 88), history, 60) is None
    assert live(measure(span), span).sbp.mmhg == 141 and live.cuff_due(61) is None
    later = choose_estimator(NOON, "ada", None)
    assert cuff_marks(later, 70) == [(60, 141, 88)] and cuff_marks(later, 50) == []


def test_a_reading_without_signal_still_sets_the_level(live, history):
    assert "cuff level only" in live.add(Reading(141, 88), history, 500)
    assert "cuff level only" in live.add(Reading(141, 88), History(), 0)


def test_an_impossible_reading_is_not_stored(live, history):
    with pytest.raises(SeatbeatError, match="swapped"):
        live.add(Reading(80, 120), history, 60)
    assert live.cuff_due(60) == "no cuff reading today"


@pytest.mark.parametrize(
    ("hours", "doubted", "said"),
    [(0.1, "why", None), (1, "why", "why"), (11, None, None), (13, None, "no cuff reading today")],
)
def test_when_a_reading_is_due(hours, doubted, said):
    assert due.reason(CALIBRATED, NOON + timedelta(hours=hours), doubted) == said


def test_midnight_does_not_age_a_reading():
    late = [Stretch(NOON + timedelta(hours=11.5))]
    assert due.reason(late, NOON + timedelta(hours=12.5), None) is None


@pytest.mark.parametrize(
    ("pat_ms", "low", "high", "words"),
    [(190, 110, 140, "arrival time"), (220, 140, 170, "past 160"), (220, 80, 110, "past 90")],
)
def test_what_a_reading_would_settle(pat_ms, low, high, words):
    sbp = Pressure((low + high) / 2, low, high, "default")
    assert words in due.doubt(CALIBRATED, {"pat_ms": pat_ms}, sbp, Limits())


@pytest.mark.parametrize(("low", "high"), [(110, 140), (165, 190)])
def test_a_clear_interval_leaves_no_doubt(low, high):
    sbp = Pressure((low + high) / 2, low, high, "default")
    assert due.doubt(CALIBRATED, {"pat_ms": 230}, sbp, Limits()) is None
