"""`seatbeat monitor`, run as a user runs it."""

import json
import os
import pty
import signal
import subprocess
import termios
from contextlib import suppress

import numpy as np
import pytest
from rich.console import Console

from seatbeat.errors import SeatbeatError
from seatbeat.monitor import lines, words
from seatbeat.monitor.terminal import view
from seatbeat.store import Store
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import LinkChange
from tests.host.monitor.rig import Rig, acknowledged, calibrate, eventually
from tests.support import SEATBEAT, refusal, run, run_json

VIRTUAL = ("monitor", "virtual", "--runtime", "cpython", "--port", "0")
ENVELOPE = {"type", "recording", "started", "synthetic", "id", "acknowledged"}
WITHOUT_POSIX = """
import os, signal, socket, subprocess, sys
sys.modules.update(dict.fromkeys(("pty", "tty", "resource", "pwd", "grp")))
del os.fork, os.killpg, os.getpgrp, os.tcgetpgrp, signal.SIGHUP, socket.AF_UNIX
"""


def bare(message):
    return {key: value for key, value in message.items() if key not in ENVELOPE}


def stored():
    with Store() as store:
        return store.entries()


@pytest.mark.slow
def test_the_tour_raises_its_alerts_and_a_replay_gives_the_same_windows_and_events(tmp_path):
    calibrate("ada")
    report = tmp_path / "drive.html"
    live = run_json(
        *VIRTUAL, "--speed", 1000, "--seconds", 540, "--person", "ada", "--limit", "sustain_s=25",
        "--report", report,
    )  # fmt: skip
    assert (live[0]["type"], live[0]["limits"]["sustain_s"]) == ("start", 25)
    assert (live[-1]["type"], live[-1]["recording"]) == ("end", 1)
    assert all(message["synthetic"] for message in live)
    events = [bare(m) for m in live if m["type"] == "event" and m["end_s"] is not None]
    windows = [bare(m) for m in live if m["type"] == "window"]
    assert list(dict.fromkeys(event["kind"] for event in events)) == [
        "no_pulse", "signal_lost", "irregular_rhythm", "fast_pulse", "slow_pulse",
    ]  # fmt: skip
    assert len(windows) >= 6

    (replay,) = run_json("analyze", 1)
    assert replay["windows"] == windows
    assert replay["events"] == sorted(events, key=lambda event: event["start_s"])
    assert "no beat for" in report.read_text()


@pytest.mark.slow
def test_it_says_how_a_file_was_read_and_needs_nothing_that_windows_lacks(tmp_path):
    ecg = driver(8).channel("ecg")
    np.savetxt(tmp_path / "lead.csv", ecg.read(0, ecg.length)[::4], header="ECG (mV)", comments="")
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_POSIX)
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    done = run(
        "monitor", f"virtual:{tmp_path / 'lead.csv'}", *VIRTUAL[2:], "--rate", 250, "--speed", 100,
        "--json", env=os.environ | {"PYTHONPATH": paths},
    )  # fmt: skip
    read_as = json.loads(done.stdout.splitlines()[0])["read_as"]
    assert "250 Hz" in read_as and f"lead.csv: read as {read_as}" in done.stderr


@pytest.mark.slow
def test_sigterm_closes_the_recording_even_after_the_reader_of_its_lines_has_left():
    command = [*SEATBEAT, *VIRTUAL, "--speed", "10", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert json.loads(process.stdout.readline())["type"] == "start"
            process.stdout.close()
            eventually(lambda: stored()[0].beats > 15)
        finally:
            process.terminate()
        assert process.stderr.read().endswith(b"the recording goes on until Ctrl-C\n")
    assert process.returncode == 0 and stored()[0].closed


@pytest.mark.slow
def test_a_terminal_rings_through_an_arrest_until_enter_acknowledges_it_and_ctrl_c_ends_it():
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*SEATBEAT, *VIRTUAL, "--speed", "15", "--scenario", "arrest"],
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        process_group=0,
    )
    os.close(terminal)
    shown = b""
    with process, os.fdopen(screen, "rb", buffering=0) as reader:
        try:
            while b"Enter silences" not in shown or shown.count(b"\a") < 4:
                shown += reader.read(4096)
            assert not termios.tcgetattr(screen)[3] & termios.ECHO
            os.write(screen, b"\n")
            while b"(acknowledged)" not in shown:
                shown += reader.read(4096)
        finally:
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does: the virtual board too
        with suppress(OSError):
            while piece := reader.read(4096):
                shown += piece
        assert termios.tcgetattr(screen)[3] & termios.ECHO
    assert process.returncode == 0 and stored()[0].closed
    for text in (
        b"live page at http://127.0.0.1:", b"(synthetic)", b"POSSIBLE CARDIAC ARREST",
        b"Ventricular arrhythmia", b"Call the emergency number", b"Saved as recording 1",
    ):  # fmt: skip
        assert text in shown
    assert b"Traceback" not in shown
    assert acknowledged(1)[0] == "ventricular_arrhythmia"


def test_the_terminal_view_gives_a_pressure_its_interval_and_never_a_stale_rate():
    def text():
        console = Console(width=200)
        with console.capture() as capture:
            console.print(view(rig.state))
        return capture.get()

    person = "[red]ada\033[2J"
    calibrate(person)
    rig = Rig(person).start()
    rig.play(400)
    for expected in ("[red]ada [2J", "/min from ecg", "122/79 mmHg (90% interval", "3 days ago"):
        assert expected in text()
    rig.drive.records([LinkChange(400_000_000, 0)])
    assert "/min from" not in text() and "stale" in text() and "Signal lost" in text()


def test_a_log_gets_a_line_for_each_window_and_alert(capfd):
    rig = Rig(scenario="pause")
    with lines.printing(rig.bulletin, lines.as_words, print):
        rig.start().play(390)
        rig.drive.finish()
    start, raised, first_aid, ended, *windows, end = capfd.readouterr().out.splitlines()
    assert start == words.start(rig.state["start"]) and end == "Saved as recording 7: 6:30"
    assert "to now  No pulse" in raised and "to 0:4" in ended
    assert first_aid.startswith("POSSIBLE CARDIAC ARREST  1. Stop the vehicle")
    assert len(windows) == 2 and "seatbeat calibrate" in windows[0]


@pytest.mark.slow
def test_output_that_nobody_reads_does_not_hold_up_the_drive(monkeypatch):
    reader, writer = os.pipe()
    monkeypatch.setattr(lines, "FAREWELL_S", 0.1)
    rig = Rig()
    with os.fdopen(writer, "w") as pipe, os.fdopen(reader), monkeypatch.context() as patch:
        patch.setattr("sys.stdout", pipe)
        with (
            pytest.raises(SeatbeatError, match="lines are missing"),
            lines.printing(rig.bulletin, lines.as_json, print),
        ):
            rig.start().play(1500)
    assert rig.state["reading"]["time_s"] == 1500


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--limit", "fast"), "write it as fast_bpm=140"),
        (("--seat", "van7"), "name it with --mqtt"),
        (("--report", "no/such/folder/drive.html"), "cannot write"),
        (("--model", "missing.json"), "missing.json"),
        (("--scenario", "nap"), "there is no scenario"),
    ],
)
def test_a_mistake_is_refused_before_the_drive(flags, said):
    assert said in refusal(*VIRTUAL, *flags)
    assert not stored()
