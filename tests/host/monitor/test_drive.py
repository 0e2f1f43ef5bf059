import gc
import json
import tracemalloc
from itertools import chain

import numpy as np
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.link import Preview, Status
from seatbeat.monitor import bulletin as bulletin_module
from seatbeat.monitor import strips
from seatbeat.monitor.bulletin import Bulletin
from seatbeat.monitor.drive import NotRecording
from seatbeat.monitor.mailbox import BEHIND, PUBLIC, Mailbox
from seatbeat.monitor.run import prepare
from seatbeat.recording.features import extract
from seatbeat.virtual.synthetic import Episode
from shared_dsp.mic.records import EMPTY, OCCUPIED, Breath, Seat
from shared_dsp.records import LinkChange
from shared_dsp.wire.acknowledgement import BY_BUTTON, acknowledgement
from tests.host.monitor.rig import Rig, calibrate, emptied


def test_a_reading_tells_the_present():
    rig = Rig(heart_rate_bpm=90).start()
    rig.drive.status(Status(0, 64, 10.0, 0, 0, 0, 0, 0, 0))
    rig.play(92)
    reading = rig.state["reading"]
    assert reading["heart_rate_bpm"] == pytest.approx(90, abs=6)
    expected = {
        "time_s": 92, "stale": False, "source": "ecg", "rhythm": "regular", "ecg": "good",
        "link": "up", "battery_percent": 64, "window_progress": 0.25, "alerts": [],
        "recording": 7, "synthetic": True,
    }  # fmt: skip
    assert {key: reading[key] for key in expected} == expected


def test_no_rate_is_shown_in_a_pause_and_the_pause_is_not_averaged_in_afterwards():
    rig = Rig(scenario=[Episode("pause", 30, 36)]).start()
    readings = rig.listen(["reading"])
    rig.play(50)
    rates = {r["time_s"]: r["heart_rate_bpm"] for r in emptied(readings)}
    assert rates[35] is None
    assert all(60 < rates[second] < 80 for second in range(39, 50))


def test_a_fibrillation_s_waves_give_no_rate():
    rig = Rig(seconds=70, scenario=[Episode("arrest", 20, 50)]).start()
    readings = rig.listen(["reading"])
    for record in chain.from_iterable(extract(rig.driver)):
        rig.drive.records([record])
    readings = emptied(readings)
    during = [r["heart_rate_bpm"] for r in readings if 28 <= r["time_s"] <= 50]
    assert len(during) > 15 and set(during) == {None}
    after = [r["heart_rate_bpm"] for r in readings if r["time_s"] > 50 and r["heart_rate_bpm"]]
    assert len(after) > 8 and all(55 < rate_bpm < 85 for rate_bpm in after)


def test_silence_makes_readings_stale_and_empty_and_they_keep_coming():
    rig = Rig().start()
    rig.play(60)
    rig.clock_s += 9
    rig.drive.tick()
    reading = rig.state["reading"]
    assert (reading["stale"], reading["age_s"], reading["time_s"]) == (True, 9, 69)
    assert reading["heart_rate_bpm"] is reading["rhythm"] is reading["ecg"] is None


def test_pages_hear_from_the_monitor_before_the_sensor_is_found():
    rig = Rig()
    everything = rig.listen()
    rig.drive.tick()
    rig.drive.finish()
    assert emptied(everything) == [{"type": "waiting"}]


@pytest.mark.slow
def test_a_backlog_is_stale_until_it_has_caught_up_and_leaves_no_hole_in_the_trends():
    rig = Rig().start()
    rig.play(60)
    rig.drive.records([LinkChange(60_000_000, 0)])
    assert (rig.state["reading"]["link"], rig.state["reading"]["alerts"]) == (
        "down",
        ["signal_lost"],
    )
    rig.drive.records([LinkChange(600_000_000, 1)])
    rig.drive.records([record for _ in range(500) for record in rig.next_second()])
    assert rig.state["reading"]["stale"]
    rig.drive.records([record for _ in range(40) for record in rig.next_second()])
    assert not rig.state["reading"]["stale"]
    assert [bool(point["heart_rate_bpm"]) for point in rig.state["trends"]] == [True] * 60


@pytest.mark.slow
def test_trends_stand_against_the_start_of_the_drive():
    rig = Rig(scenario=[Episode("slow-pulse", 500, 800)]).start()
    rig.play(700)
    trend = rig.state["trend"]
    assert trend["at_start"]["heart_rate_bpm"] == pytest.approx(70, abs=4)
    assert trend["heart_rate_bpm"] == pytest.approx(32, abs=4)
    rr_ms = 1000 * rig.truth.rr_s[rig.truth.beat_s < 390]
    rmssd_ms = np.sqrt(np.mean(np.diff(rr_ms) ** 2))
    assert trend["at_start"]["rmssd_ms"] == pytest.approx(rmssd_ms, rel=0.1)
    assert 0 < trend["at_start"]["fluctuation_exponent"] < 2


@pytest.mark.slow
def test_variability_is_withheld_in_fibrillation_and_around_a_gap():
    episodes = [Episode("fibrillation", 200, 400), Episode("leaving-seat", 700, 730)]
    rig = Rig(scenario=episodes).start()
    rig.play(900)
    rmssd_ms = {point["time_s"]: point["rmssd_ms"] for point in rig.state["trends"]}
    assert [t for t in (80, 190, 300, 450, 600, 760, 850) if rmssd_ms[t]] == [190, 600, 850]


def test_an_alert_keeps_its_id_and_its_acknowledgement_to_its_end():
    rig = Rig(scenario="pause").start()
    events = rig.listen(["event"])
    rig.play(40)
    assert rig.drive.acknowledge(1) and rig.drive.acknowledge(1)
    assert not rig.drive.acknowledge(2)
    assert len(rig.drive.acknowledger.take()) == 1
    rig.play(60)
    seen = [(e["id"], e["kind"], e["acknowledged"], e["end_s"] is None) for e in emptied(events)]
    assert seen == [
        (1, "no_pulse", False, True), (1, "no_pulse", True, True), (1, "no_pulse", True, False),
    ]  # fmt: skip


def test_the_boards_button_answers_the_alert_that_is_on_and_nothing_can_after_the_end():
    rig = Rig(scenario=[Episode("pause", 30, 45), Episode("pause", 70, 90)]).start()
    rig.play(80)
    start_us = round(rig.state["events"][1]["start_s"] * 1e6)
    rig.drive.records([acknowledgement(80_000_000, "no_pulse", start_us, BY_BUTTON)])
    assert [event.get("acknowledged_by") for event in rig.state["events"]] == [None, "button"]
    assert not rig.drive.acknowledger.take()
    rig.drive.acknowledger.set_clock(None)
    with pytest.raises(NotRecording):
        rig.drive.acknowledge(1)
    assert not rig.state["events"][0]["acknowledged"]


def test_breathing_and_presence_are_in_readings_and_no_breath_is_shown_without_a_pulse():
    rig = Rig(scenario=[Episode("pause", 30, 45), Episode("leaving-seat", 50, 70)]).start()

    def present():
        return rig.state["reading"]["breathing_per_min"], rig.state["reading"]["presence"]

    rig.play(10)
    assert present() == (None, None)
    for second in (10, 20, 30):
        rig.drive.records([Seat(second * 10**6, OCCUPIED), Breath(second * 10**6 - 1, 142)])
        rig.play(second + 9)
        assert present() == (14.2 if second < 30 else None, "occupied")
    assert rig.state["trend"]["at_start"]["breathing_per_min"] == 14.2
    rig.play(50)
    rig.drive.records([Seat(50_000_000, EMPTY)])
    rig.play(58)
    assert present() == (None, "empty") and "empty" in rig.state["events"][-1]["evidence"]


@pytest.mark.slow
def test_a_strip_takes_its_own_records_whenever_they_come_and_all_its_beats():
    episodes = [Episode("pause", 30, 40), Episode("leaving-seat", 100, 120)]
    rig = Rig(scenario=episodes).start()
    assert rig.drive.strip(1) is None
    rig.play(33)
    rig.send_strip(14, 33)  # before the host has raised the alert
    rig.play(40)
    early = rig.drive.strip(1)
    rig.play(900)  # an outage has kept the rest, and the history has forgotten its beats
    rig.send_strip(33, 90)
    whole = rig.drive.strip(1)
    assert "ECG from 0:14 to 0:32" in early and "ECG from 0:14 to 0:50" in whole
    beats = np.count_nonzero((rig.truth.beat_s > 14) & (rig.truth.beat_s < 50))
    assert whole.count('class="beat') == pytest.approx(beats, abs=1)
    assert rig.state["strips"] == [1] and rig.drive.strip(2) is None


@pytest.mark.slow
def test_pressure_needs_a_calibration_and_the_start_says_so():
    calibrate("ada", sbp=205, dbp=110)
    ada, bob = Rig("ada").start(), Rig("bob").start()
    for rig in (ada, bob):
        rig.play(370)
    assert ada.state["start"]["pressure_hint"] is None
    assert ada.state["window"]["sbp"]["low"] < 205 < ada.state["window"]["sbp"]["high"]
    assert ada.state["reading"]["alerts"] == ["pressure_high"]
    assert "seatbeat calibrate --person bob" in bob.state["start"]["pressure_hint"]
    assert bob.state["window"]["sbp"] is None


def test_limits_are_kept_for_each_person_until_undone():
    prepare("ada", None, {"fast_bpm": 100, "slow_bpm": 35})
    with pytest.raises(SeatbeatError, match="fast_bpm cannot be"):
        prepare("ada", None, {"fast_bpm": 900})
    with pytest.raises(SeatbeatError, match="no limit 'fsat_bpm'"):
        prepare("ada", None, {"fsat_bpm": None})
    usual = prepare("bob", None, {}).limits
    assert prepare("ada", None, {}).limits.fast_bpm == 100 != usual.fast_bpm
    undone = prepare("ada", None, {"fast_bpm": None}).limits
    assert (undone.fast_bpm, undone.slow_bpm) == (usual.fast_bpm, 35)


def test_every_message_of_the_tour_is_strict_json():
    rig = Rig(scenario="tour")
    everything = rig.listen(("start", "trend", "window", "event", "end", "trace"))
    rig.start().drive.preview(Preview("ecg", 0, 200.0, np.array([1e-3, np.nan])))
    rig.play(530)
    rig.drive.finish()
    messages = json.loads(json.dumps([*emptied(everything), rig.state], allow_nan=False))
    kinds = [m["kind"] for m in messages if m["type"] == "event" and m["end_s"]]
    assert kinds == ["no_pulse", "signal_lost", "irregular_rhythm", "fast_pulse", "slow_pulse"]


@pytest.mark.slow
def test_memory_stays_flat_and_the_whole_drive_stays_in_view(monkeypatch):
    for name in ("MOST_TRENDS", "MOST_WINDOWS", "MOST_EVENTS"):
        monkeypatch.setattr(bulletin_module, name, 8)
    monkeypatch.setattr(strips, "MOST_EVENTS", 2)
    rig = Rig(scenario=[Episode("pause", s, s + 8) for s in range(60, 3000, 100)]).start()

    def held_at(second):
        rig.play(second)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    rig.play(400)
    tracemalloc.start()
    try:
        early, late = held_at(1000), held_at(2800)
    finally:
        tracemalloc.stop()
    assert late - early < 40_000
    times_s = [point["time_s"] for point in rig.state["trends"]]
    assert times_s[0] == 10 and times_s[-1] > 2100 and len(set(np.diff(times_s))) == 1
    assert [event["id"] for event in rig.state["events"]] == list(range(21, 29))


def test_a_reader_that_falls_behind_loses_readings_first_and_is_then_let_go():
    bulletin, mailbox = Bulletin(), Mailbox(PUBLIC, BEHIND + 5)
    bulletin.subscribe(mailbox)
    for _ in range(3 * BEHIND):
        bulletin.publish({"type": "reading"})
    assert (mailbox.waiting, mailbox.closed) == (BEHIND, False)
    for _ in range(50):
        bulletin.publish({"type": "window"})
    assert mailbox.overflowed and len(list(mailbox)) == BEHIND + 5
