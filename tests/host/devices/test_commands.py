"""`record` and `board` on the real command line."""

import json
import signal
import subprocess
from datetime import UTC, datetime

import numpy as np
import pytest

from seatbeat.devices import change_settings, describe, record, self_test
from seatbeat.errors import SeatbeatError
from seatbeat.link import LinkOptions, RecordOptions
from seatbeat.store import Store
from seatbeat.virtual import Hardware
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import Beat, Gap
from tests.accuracy.scoring import read_labels, score
from tests.host.link.rig import Air, Notes, micropython, started, stored, wait_for
from tests.support import SEATBEAT, refusal, run, run_json


@pytest.mark.slow
@pytest.mark.parametrize("via", ["ble", "serial"])
def test_a_real_ecg_through_micropython_and_each_link(data, via):
    micropython()
    header, seconds = data / "mitdb/101.hea", 240
    how = ("--via", via, "--runtime", "micropython", "--seconds", seconds)
    (line,) = run_json("record", f"virtual:{header}", *how)
    found_s = np.array([beat.time_us for beat in stored(line["recording"], Beat)]) / 1e6
    true_s = read_labels(header).beats_s
    assert score(true_s[true_s < seconds], found_s).f1 >= 99.5
    assert (line["encrypted"], line["link_losses"]) == (via == "ble", 0)
    assert line["runtime"].startswith("MicroPython")
    assert (line["beats"], line["gaps"], line["synthetic"]) == (len(found_s), 0, False)


@pytest.mark.slow
def test_the_synthetic_driver_is_marked_and_the_runtime_named():
    done = run("record", "virtual", "--seconds", 8, "--runtime", "cpython", "--person", "ada")
    assert "CPython" in done.stderr
    assert done.stdout.startswith("recording 1 (synthetic): ")
    with Store() as store:
        entry = store.entry(1)
    assert (entry.person, entry.synthetic, entry.closed, entry.duration_s) == ("ada", True, True, 8)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_closes_the_recording(number):
    command = [*SEATBEAT, "record", "virtual", "--runtime", "cpython", "--speed", "20", "--json"]
    with Store() as store, subprocess.Popen(command, stdout=subprocess.PIPE) as host:
        wait_for(lambda: any(entry.beats for entry in store.entries()))
        host.send_signal(number)
        line = json.loads(host.communicate()[0])
        assert host.returncode == 0
        assert store.entry(line["recording"]).closed


@pytest.mark.slow
def test_time_0_is_put_in_utc_by_the_boards_clock():
    notes = Notes()
    with started(driver(60)) as board:
        board.step(31_000)
        before = datetime.now(UTC)
        record(Air(board, step_ms=1), RecordOptions(seconds=5), notes)
    # The board's clock read 31.2 s, and the recording starts at its 33 s.
    assert (notes.start.started - before).total_seconds() > 1.5
    assert (notes.start.started - datetime.now(UTC)).total_seconds() < 2
    assert stored(notes.start.recording, Gap) == []


@pytest.mark.slow
def test_board_shows_tests_and_sets():
    virtual = ("board", "virtual", "--runtime", "cpython")
    (shown,) = run_json(*virtual)
    assert (shown["chip"], shown["fault"], shown["battery_percent"]) == ("ADS1292R", None, 75)
    assert (shown["protocol"], shown["encrypted"]) == (2, False)
    (tested,) = run_json(*virtual, "--self-test")
    assert tested["passed"] and len(tested["checks"]) >= 4
    changes = ("Mains-Hz=60", "name=007", "microphone=off", "bf_curve=0,0,12.5", "mic_polarity=-1")
    changes += ("no_pulse_s=7.5", "alarm=off")
    (changed,) = run_json(*virtual, *(f"--set={change}" for change in changes))
    assert changed["settings"] == shown["settings"] | {
        "mains_hz": 60, "name": "007", "microphone": False, "bf_curve": [0, 0, 12.5],
        "mic_polarity": -1, "no_pulse_s": 7.5, "alarm": False,
    }  # fmt: skip


@pytest.mark.slow
def test_a_missing_chip_is_reported_and_nothing_is_stored():
    with started(driver(60), hardware=Hardware(ads1292=False)) as board:
        air = Air(board)
        assert "ADS1292" in describe(air)["fault"]
        air.step()
        assert [check.name for check in self_test(air) if check.passed] == ["alarm"]
        air.step()
        with pytest.raises(SeatbeatError, match=r"cannot record: .*ADS1292"):
            record(air)
    with Store() as store:
        assert store.entries() == []


@pytest.mark.slow
def test_a_chip_that_comes_off_is_noticed_though_the_link_is_fine():
    notes = Notes()
    with started(driver(90)) as board:
        script = {10: lambda: board.change(ads1292=False), 50: lambda: board.change(ads1292=True)}
        recording = record(Air(board, script=script), listener=notes)
    assert [up for up, _ in notes.links] == [False, True]
    assert "ADS1292" in notes.links[0][1]
    assert stored(recording, Gap)
    assert stored(recording, Beat)[-1].time_us > 80e6


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: record("usb"), "give ble:ADDRESS, serial:PORT, virtual or virtual:FILE"),
        (lambda: record("serial:"), "is no device"),
        (lambda: record(""), "is no device"),
        (lambda: record(__file__), "give virtual:"),
        (lambda: record("virtual:"), "names no file"),
        (lambda: record("virtual:nothing.hea"), "nothing.hea"),
        (lambda: describe("serial:none", LinkOptions(via="ble")), "are for a virtual board"),
        (lambda: describe("virtual", LinkOptions(scenario="nap")), "no scenario 'nap'"),
        (lambda: describe("virtual:x", LinkOptions(scenario="pause")), "synthetic driver"),
        (lambda: LinkOptions(via="wifi"), "give --via pipe, serial, ble"),
        (lambda: LinkOptions(speed=0), "1 is real time"),
        (lambda: RecordOptions(seconds=float("nan")), "--seconds must be"),
        (lambda: RecordOptions(seconds=1e9), "--seconds must be"),
        (lambda: RecordOptions(person="Zo\udceb"), "--person must be"),
        (lambda: change_settings("virtual", {"gain": 2}), "no setting 'gain'; choose name,"),
        (lambda: change_settings("virtual", {"mains_hz": 55}), "give 50 or 60"),
        (lambda: change_settings("virtual", {"no_pulse_s": 1}), "give 3 to 60 seconds"),
        (lambda: change_settings("virtual", {"bf_curve": [1, 1, 1]}), "within 5 to 30 Hz"),
    ],
)
def test_bad_input_names_the_mend(attempt, message):
    with pytest.raises(SeatbeatError, match=message):
        attempt()


@pytest.mark.slow
def test_a_refusal_is_one_line():
    assert "write NAME=VALUE" in refusal("board", "virtual", "--set", "mains_hz")


@pytest.mark.slow
def test_a_replayed_file_takes_the_flags_for_files(tmp_path):
    np.savetxt(tmp_path / "bare.txt", driver(12).channel("ecg").read(0, 12_000)[::4])
    replay = "record", f"virtual:{tmp_path / 'bare.txt'}", "--runtime", "cpython"
    assert "--rate" in refusal(*replay)
    (line,) = run_json(*replay, "--rate", 250)
    assert line["beats"] in (13, 14) and "read_as" in line
