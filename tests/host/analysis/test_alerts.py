"""The rules on made records. test_alert_accuracy.py has the real recordings."""

import numpy as np
import pytest

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.errors import SeatbeatError
from shared_dsp.mic.records import EMPTY, OCCUPIED, UNKNOWN, Seat
from shared_dsp.records import ABSENT, GOOD, NOISY, OFF, Contact, LinkChange
from tests.accuracy.alerts import ended
from tests.host.analysis.made import records_of, wandering_rr_s


def steady(seconds, bpm=75):
    return [60 / bpm] * round(seconds * bpm / 60)


def events_of(rr_s, **limits):
    return ended([records_of(rr_s)], Limits(**limits))


def with_contact(records, start_s, end_s, ecg, mic):
    return [
        Contact(r.time_us, ecg, mic)
        if type(r) is Contact and start_s < r.time_us / 1e6 <= end_s
        else r
        for r in records
    ]


PAUSE = records_of([*steady(60), 20, *steady(60)])


def test_no_pulse_is_raised_in_time_and_spans_the_pause():
    (event,) = ended([PAUSE])
    assert (event.kind, event.start_s, event.end_s) == ("no_pulse", 60, 80)
    assert event.raised_s - event.start_s <= 6
    assert "good contact" in event.evidence


def test_one_stray_beat_does_not_end_no_pulse():
    (event,) = events_of([*steady(60), 10, 10, *steady(60)])
    assert (event.start_s, event.end_s) == (60, 80)


@pytest.mark.parametrize(
    ("ecg", "mic", "kind"),
    [
        (OFF, ABSENT, "signal_lost"),
        (NOISY, NOISY, "signal_lost"),
        (OFF, GOOD, "signal_lost"),  # a silent microphone may be in an empty seat
        (GOOD, OFF, "no_pulse"),
        (ABSENT, GOOD, "no_pulse"),
    ],
)
def test_contact_decides_what_silence_means(ecg, mic, kind):
    assert [e.kind for e in ended([with_contact(PAUSE, 61, 80, ecg, mic)])] == [kind]


def test_a_lost_link_is_one_loss_of_signal():
    records = records_of(steady(120))
    before, after = (
        [r for r in records if a <= r.time_us / 1e6 < b] for a, b in ((0, 40), (90, 200))
    )
    link = [LinkChange(40_500_000, 0), LinkChange(90_000_000, 1)]
    (event,) = ended([before, link, after])
    assert (event.kind, event.start_s, event.end_s) == ("signal_lost", 40.5, 90)


@pytest.mark.parametrize(("bpm", "kind"), [(34, "slow_pulse"), (150, "fast_pulse")])
def test_a_rate_must_last(bpm, kind):
    assert events_of([*steady(60), *steady(12, bpm), *steady(60)]) == []
    (event,) = events_of([*steady(60), *steady(60, bpm), *steady(60)])
    assert event.kind == kind
    assert (event.start_s, event.end_s) == pytest.approx((60, 120), abs=10)
    assert f"{bpm}/min" in event.evidence


def test_a_rate_that_hovers_about_the_limit_is_one_alert():
    hovering = [*steady(30, 135), *steady(30, 127)] * 4
    assert [event.kind for event in events_of([*steady(30), *hovering])] == ["fast_pulse"]


def test_limits_are_the_persons_own():
    athlete = steady(120, 38)
    assert [event.kind for event in events_of(athlete)] == ["slow_pulse"]
    assert events_of(athlete, slow_bpm=32) == []


@pytest.mark.parametrize("seed", range(5))
def test_random_intervals_are_an_irregular_rhythm_for_as_long_as_they_last(seed):
    chaos = np.random.default_rng(seed).uniform(0.45, 1.05, 400)
    before = wandering_rr_s(120)
    (event,) = events_of([*before, *chaos, *wandering_rr_s(120, 1)])
    start_s = before.sum()
    assert event.kind == "irregular_rhythm"
    assert (event.start_s, event.end_s) == pytest.approx((start_s, start_s + chaos.sum()), abs=20)


@pytest.mark.parametrize("every", [2, 3, 5, 12])
def test_premature_beats_are_no_irregular_rhythm(every):
    rr_s = wandering_rr_s(600)
    rr_s[0:-1:every] -= 0.3
    rr_s[1::every] += 0.3
    assert events_of(rr_s) == []


@pytest.mark.parametrize("breath_s", [3, 4.5, 6, 10])
def test_deep_breathing_is_no_irregular_rhythm(breath_s):
    rng, rr_s = np.random.default_rng(0), []
    while (now_s := sum(rr_s)) < 600:
        rr_s.append(0.9 + 0.15 * np.sin(2 * np.pi * now_s / breath_s) + rng.normal(0, 0.015))
    assert events_of(rr_s) == []


@pytest.mark.parametrize(
    ("kind", "intervals_mmhg"),
    [
        ("pressure_high", [(155, 200), (161, 200), (157, 200), (154, 200)]),
        ("pressure_low", [(50, 95), (50, 89), (50, 93), (50, 96)]),
    ],
)
def test_a_pressure_alert_needs_the_whole_interval_past_the_limit(kind, intervals_mmhg):
    alerts = Alerts(Limits())
    changes = [alerts.pressure(30 * k, *each) for k, each in enumerate(intervals_mmhg)]
    assert [[(e.kind, e.end_s) for e in each] for each in changes] == [
        [], [(kind, None)], [], [(kind, 90)],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"slow_bpm": 5}, "choose 20 to 100"),
        ({"slow_bpm": float("nan")}, "choose 20 to 100"),
        ({"slow_bpm": 90, "fast_bpm": 95}, "at least 10 above"),
        ({"quick": 1}, "no limit 'quick'"),
    ],
)
def test_impossible_limits_are_refused(values, words):
    with pytest.raises(SeatbeatError, match=words):
        Limits.from_dict(values)


@pytest.mark.parametrize(
    ("presence", "mic", "word", "evidence"),
    [
        (EMPTY, OFF, "empty", "the seat is empty"),
        (UNKNOWN, NOISY, None, "motion or noise, such as a rough road"),
        (OCCUPIED, OFF, "occupied", "no contact, or no signal; someone is in the seat"),
    ],
)
def test_a_lost_signal_tells_an_empty_seat_from_a_rough_road(presence, mic, word, evidence):
    seats = [Seat(50_000_000, OCCUPIED), Seat(62_000_000, presence)]
    records = sorted([*with_contact(PAUSE, 61, 80, ABSENT, mic), *seats], key=lambda r: r.time_us)
    alerts = Alerts(Limits())
    (event,) = alerts.push(r for r in records if r.time_us < 70_000_000)
    assert (event.kind, event.evidence, alerts.presence) == ("signal_lost", evidence, word)
    alerts.push(r for r in records if r.time_us >= 70_000_000)
    assert alerts.presence is None  # the last word on the seat is a minute old
