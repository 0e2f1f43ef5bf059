"""`seatbeat.follow`, used as a program uses it."""

import subprocess
import sys
import threading

import pytest

import seatbeat
from seatbeat.store import Store
from tests.host.monitor.rig import eventually


def stored():
    with Store() as store:
        return store.entries()


@pytest.mark.slow
def test_it_yields_the_drive_that_it_stores():
    messages = list(
        seatbeat.follow("virtual", person="ada", scenario="pause", seconds=40, speed=99)
    )
    assert (messages[0]["type"], messages[0]["person"]) == ("start", "ada")
    assert (messages[-1]["type"], messages[-1]["error"]) == ("end", None)
    assert any(m["type"] == "reading" and m["heart_rate_bpm"] for m in messages)
    raised = next(message for message in messages if message["type"] == "event")
    (event,) = seatbeat.analyze(messages[-1]["recording"]).events
    assert (raised["kind"], raised["raised_s"]) == ("no_pulse", event.raised_s)


@pytest.mark.slow
def test_a_failure_is_raised_after_the_end_that_tells_of_it(monkeypatch):
    def fail(*_):
        raise seatbeat.SeatbeatError("the disk is full")

    monkeypatch.setattr(Store, "append", fail)
    messages = []
    with pytest.raises(seatbeat.SeatbeatError, match="the disk is full"):
        messages.extend(seatbeat.follow("virtual", speed=10))
    assert messages[-1]["error"] == "the disk is full"


@pytest.mark.slow
def test_leaving_the_loop_closes_the_recording_and_leaves_no_thread():
    before = set(threading.enumerate())
    for message in seatbeat.follow("virtual", speed=10):
        if message["type"] == "reading":
            break
    assert stored()[0].closed
    eventually(lambda: set(threading.enumerate()) <= before)


@pytest.mark.slow
def test_a_program_that_exits_with_the_iterator_open_closes_the_recording():
    program = "import seatbeat; drive = seatbeat.follow('virtual'); next(drive)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and stored()[0].closed


def test_a_wrong_device_is_refused():
    with pytest.raises(seatbeat.SeatbeatError, match="is no device"):
        next(seatbeat.follow("seat"))
    assert not stored()
