"""Cuff readings during a drive."""

import pytest

from seatbeat.link.cuff import Cuff, Delivery
from seatbeat.monitor.drive import NotRecording
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading
from shared_dsp.records import LinkChange
from tests.host.monitor.rig import Rig, calibrate
from tests.support import refusal, run_json


class Sending(Cuff):
    def __init__(self):
        self.held = []

    def poll(self, started, now_s):
        held, self.held = self.held, []
        return held


def stored(person):
    with Store() as store:
        return [str(r) for case in cuff.cases(store, person) for r in case.readings.values()]


def test_a_typed_reading_is_stored_at_once_and_moves_the_next_estimate():
    calibrate("ada", sbp=122)
    rig = Rig("ada")
    with pytest.raises(NotRecording):
        rig.drive.add_cuff_reading("150/95")
    rig.start().play(370)
    assert rig.state["window"]["sbp"]["mmhg"] == pytest.approx(122, abs=1)
    assert rig.state["reading"]["cuff_due"] == "no cuff reading today"
    rig.drive.add_cuff_reading("150/95")
    assert stored("ada") == ["122/79", "150/95"] and rig.state["reading"]["cuff_due"] is None
    (message,) = rig.state["cuffs"]
    assert (message["time_s"], message["sbp"], message["source"]) == (370, 150, "typed")
    rig.play(400)
    assert rig.state["window"]["sbp"]["mmhg"] > 135
    assert rig.state["window"]["calibration_age_s"] < 400
    assert not rig.state["events"]  # that a reading was due was no alert


def test_refused_readings_are_told_and_a_cuff_is_heard_while_the_link_is_down():
    source = Sending()
    rig = Rig("ada", cuff=source).start()
    source.held = [Delivery(1, None, "the arm moved"), Delivery(1, Reading(400, 80))]
    rig.play(100)
    assert [message["sbp"] for message in rig.state["cuffs"]] == [None, None]
    assert rig.notices[0] == "the arm moved" and "400 is impossible" in rig.notices[1]
    rig.drive.records([LinkChange(100_000_000, 0)])
    source.held = [Delivery(160, Reading(131, 84))]
    rig.clock_s += 60
    rig.drive.tick()
    assert stored("ada") == ["131/84"] and "cuff level only" in rig.state["cuffs"][-1]["note"]


@pytest.mark.slow
def test_the_command_calibrates_a_new_person_from_the_virtual_cuff():
    live = run_json(
        "monitor", "virtual", "--runtime", "cpython", "--no-page", "--scenario", "steady",
        "--speed", 1000, "--seconds", 45, "--person", "ada", "--cuff-device", "virtual",
        "--cuff-user", 2,
    )  # fmt: skip
    (reading,) = (message for message in live if message["type"] == "cuff")
    (window,) = (message for message in live if message["type"] == "window")
    assert stored("ada") == [f"{reading['sbp']:.0f}/{reading['dbp']:.0f}"]
    assert window["sbp"]["mmhg"] == pytest.approx(reading["sbp"], abs=1)
    due = [message["cuff_due"] for message in live if message["type"] == "reading"]
    assert (due[0], due[-1]) == ("no cuff reading today", None)
    assert "--cuff-device" in refusal("monitor", "virtual", "--cuff-user", 2)
