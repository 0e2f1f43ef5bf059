"""From a signal through the firmware to a pressure report, by the real commands."""

import re

import pytest

from tests.micropython import BUILD
from tests.support import need, run, run_json

DIAGRAMS = ("Lorenz plot", "IPCM curve", "straight-line gradient")


@pytest.mark.slow
def test_demo(tmp_path):
    need(BUILD.is_dir(), "MicroPython (make setup)")
    done = run("demo", "--runtime", "micropython", cwd=tmp_path)
    assert "MicroPython" in done.stderr
    assert "(synthetic)" in done.stdout
    assert "90% interval" in done.stdout
    report = (tmp_path / "seatbeat-demo.html").read_text("utf-8")
    assert all(words in report for words in (*DIAGRAMS, "Synthetic data"))
    assert "ventricular_arrhythmia" in done.stdout
    assert all("Real people" in text for text in (done.stdout, report))
    assert 'class="paper"' in report
    planted, estimated = ([*map(int, p)] for p in re.findall(r"from (\d+) to (\d+)", done.stdout))
    assert planted[1] - planted[0] > 15
    assert estimated == pytest.approx(planted, abs=5)
    (again,) = run_json("analyze", 1)
    assert again["synthetic"]
    assert again["windows"][0]["sbp"] is None, "the demo's cuff reading must not be kept"


@pytest.mark.slow
def test_a_real_ecg_through_the_firmware_to_a_pressure_report(data, tmp_path):
    need(BUILD.is_dir(), "MicroPython (make setup)")
    model, report, ecg = tmp_path / "surface.json", tmp_path / "drive.html", data / "mitdb/101.hea"
    run("fit", data / "cinc2014/cohort.csv", "-o", model)
    how = ("--runtime", "micropython", "--seconds", 600)
    recording = run_json("record", f"virtual:{ecg}", *how)[-1]["recording"]
    (stored,) = run_json("analyze", recording, "--model", model, "--report", report)

    pressures = [window["sbp"] for window in stored["windows"] if window["sbp"]]
    assert len(pressures) > len(stored["windows"]) / 2
    assert all(each["low"] < each["mmhg"] < each["high"] for each in pressures)
    assert all(words in report.read_text("utf-8") for words in (*DIAGRAMS, "surface"))

    (direct,) = run_json("analyze", ecg)
    for key, tolerance in (("heart_rate_bpm", 0.005), ("sdnn_ms", 0.1)):
        by_board, by_file = ([w[key] for w in each["windows"]] for each in (stored, direct))
        assert len(by_board) == 9
        assert by_board == pytest.approx(by_file[:9], rel=tolerance)
