import subprocess

import numpy as np
import pytest

import seatbeat
from seatbeat_firmware import VERSION
from tests.host.analysis.made import wandering_rr_s
from tests.support import SEATBEAT, refusal, run, run_json


@pytest.fixture
def rr_file(tmp_path):
    def write(seconds, name="rr.txt"):
        np.savetxt(tmp_path / name, wandering_rr_s(seconds) * 1000, fmt="%.0f")
        return tmp_path / name

    return write


@pytest.mark.slow
def test_no_pressure_without_a_cuff_or_a_model(rr_file):
    (result,) = run_json("analyze", rr_file(400))
    assert [window["start_s"] for window in result["windows"]] == [0, 30]
    window = result["windows"][0]
    assert window["heart_rate_bpm"] == pytest.approx(60 / 0.85, abs=1)
    assert all(
        type(window[k]) is float for k in ("attractor_mean", "attractor_sd", "gt_ltm", "gt_stm")
    )
    assert window["sbp"] is None
    assert "seatbeat calibrate" in window["pressure_reason"]
    assert result["events"] == []


@pytest.mark.slow
def test_a_short_recording_says_why_it_has_no_gradients(rr_file):
    output = run("analyze", rr_file(100)).stdout
    assert "Heart rate: 7" in output
    assert "gradients need 360 s" in output


@pytest.mark.slow
@pytest.mark.parametrize("command", ["analyze", "beats"])
def test_a_bad_input_keeps_its_place_and_stops_no_other(rr_file, tmp_path, command):
    names = [str(rr_file(60)), str(tmp_path / "absent.txt"), "7", str(rr_file(90, "b.txt"))]
    results = run_json(command, *names, status=1)
    assert [result["recording"] for result in results] == names
    assert ["error" in result for result in results] == [False, True, True, False]


@pytest.mark.slow
def test_refusals_name_the_mend(rr_file, tmp_path):
    path = rr_file(60)
    assert "--source" in refusal("beats", path, "--source", "mic")
    assert "once for each" in refusal("analyze", path, path, "--report", tmp_path / "r.html")
    assert "cannot write" in refusal("analyze", path, "--report", tmp_path / "no" / "r.html")


def test_a_report_never_replaces_its_own_input(rr_file):
    path = rr_file(60)
    before = path.read_bytes()
    assert ".html" in refusal("analyze", path, "--report", path)
    assert path.read_bytes() == before


@pytest.mark.slow
def test_a_closed_pipe_is_no_traceback(rr_file):
    child = subprocess.Popen(
        [*SEATBEAT, "beats", rr_file(20_000)], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    child.stdout.readline()
    child.stdout.close()
    assert b"Error" not in child.communicate()[1]


@pytest.mark.slow
def test_the_python_api_gives_what_the_commands_print(rr_file):
    path = rr_file(400)
    assert seatbeat.analyze(path).as_dict() == run_json("analyze", path)[0]
    assert seatbeat.beats(path).tolist() == run_json("beats", path)[0]["beats_s"]
    with pytest.raises(seatbeat.SeatbeatError, match="no recording 3"):
        seatbeat.analyze(3)
    assert all(getattr(seatbeat, name) for name in seatbeat.__all__)


@pytest.mark.slow
def test_output_survives_any_code_page(rr_file, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "LF ms?" in run("analyze", rr_file(30, "Łukasz.txt")).stdout


def test_the_api_refuses_a_wrong_choice_and_takes_a_channels_number(rr_file):
    assert len(seatbeat.beats(rr_file(30), options=seatbeat.ReadOptions(channel=1))) > 30
    with pytest.raises(seatbeat.SeatbeatError, match="give s, ms, us, ns"):
        seatbeat.ReadOptions(time_unit="sec")
    with pytest.raises(seatbeat.SeatbeatError, match="give ecg, mic"):
        seatbeat.beats(rr_file(30), source="ECG")
    with pytest.raises(seatbeat.SeatbeatError, match="no recording 7"):
        seatbeat.beats(np.int64(7))


def test_the_version_is_the_firmwares():
    assert run("--version").stdout == f"seatbeat {VERSION}\n"
