import csv

import numpy as np
import pytest

from seatbeat.tree.anatomy import SHIPPED_TREE
from seatbeat.tree.cycles import SHIPPED_INFLOW
from tests.support import refusal, run, run_json


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def outputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return "--csv", "out.csv", "--report", "out.html"


def plots(tmp_path):
    return (tmp_path / "out.html").read_text().count("data:image/png")


@pytest.mark.slow
def test_bare_gives_the_baseline(tmp_path, outputs):
    (found,) = run_json("tree", *outputs)
    keys = ("sbp_mmhg", "dbp_mmhg", "hd", "ai_percent", "pwv_m_s")
    assert [found[key] for key in keys] == pytest.approx([115.8, 52, 0.1424, 9.1, 6.43], rel=0.01)
    assert found["impedance"]["phase_deg"][1] == pytest.approx(-64, abs=1)
    written = [float(row["pressure_mmhg"]) for row in rows(tmp_path / "out.csv")]
    assert written == found["waveform"]["pressure_mmhg"]
    assert plots(tmp_path) == 2


@pytest.mark.slow
def test_own_files_and_flags_reach_the_model(tmp_path):
    nameless = tmp_path / "tree.csv"
    nameless.write_text(SHIPPED_TREE.read_text().replace("carotid", "neck"))
    flags = ("--tree", nameless, "--inflow", SHIPPED_INFLOW, "--heart-rate", 75, "--length", 0.5)
    (found,) = run_json("tree", *flags)
    assert found["pwv_m_s"] is None
    assert found["map_mmhg"] == pytest.approx(83.6 * 112.4 / 80 * 75 / 60, rel=0.03)
    assert "names no 'carotid'" in run("tree", *flags).stdout


@pytest.mark.slow
def test_sensitivity(tmp_path, outputs):
    (found,) = run_json("tree", "sensitivity", *outputs)
    steps = {(step["parameter"], step["factor"]): step for step in found["steps"]}
    assert len(steps) == len(rows(tmp_path / "out.csv")) == 6 * 7
    assert steps["stiffness", 0.25]["pwv_m_s"] == pytest.approx(6.43 / 2, rel=0.01)
    assert steps["length", 0.5]["ai_percent"] is None
    assert plots(tmp_path) == 2


@pytest.mark.slow
def test_population(tmp_path, outputs):
    (found,) = run_json("tree", "population", *outputs)
    stiffness = [float(row["stiffness"]) for row in rows(tmp_path / "out.csv")]
    assert (len(stiffness), np.median(stiffness)) == (1000, found["median_stiffness"])
    assert len(found["correlations"]) == 18
    assert plots(tmp_path) == 2


@pytest.mark.slow
def test_measure_gives_each_beat_and_goes_on_past_a_bad_input(data, tmp_path, outputs):
    ppg = sorted(data.glob("cinc2015/*.hea"))[0]
    (found,) = run_json("tree", "measure", ppg, "--channel", "pleth", *outputs)
    assert len(found["beats"]) == len(rows(tmp_path / "out.csv")) > 200
    assert all((beat["ai_percent"] is None) == bool(beat["reason"]) for beat in found["beats"])
    assert plots(tmp_path) == 2
    bad, good = run_json("tree", "measure", data / "mitdb/101.hea", ppg, status=1)
    assert "neither a pressure nor a PPG" in bad["error"]
    assert good["channel"] == "ABP"


@pytest.mark.slow
def test_fit_recovers_a_tree_from_its_own_csv(tmp_path, outputs):
    planted = {"stiffness": 1.7, "resistance": 1.2, "compliance": 0.7}
    flags = [f"--{name}={value}" for name, value in planted.items()]
    run("tree", *flags, "--heart-rate", 72, "--site", "radial@1", "--csv", "beat.csv")
    (found,) = run_json("tree", "fit", "--beat", "beat.csv", *outputs)
    recovered = {name: found["estimates"][name]["value"] for name in planted}
    assert recovered == pytest.approx(planted, rel=0.05)
    central = max(float(row["central_mmhg"]) for row in rows(tmp_path / "out.csv"))
    assert central == found["estimates"]["central_sbp_mmhg"]["value"]
    assert plots(tmp_path) == 1


@pytest.mark.slow
def test_fit_to_a_cuff_says_what_it_cannot_determine():
    text = run("tree", "fit", "--cuff", "128/82", "--transit", 95, "--heart-rate", 68).stdout
    assert "do not determine the compliance" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (("--stiffness", "nan"), "out of range"),
        (("--viscosity", "0.0035"), "mPa s"),
        (("--json", "population"), "put flags after it"),
        (("--tree", "a.csv", "--csv", "./a.csv"), "would be overwritten"),
        (("fit",), "give a RECORDING, --beat or --cuff"),
        (("fit", "--cuff", "120/80"), "add --transit"),
        (("fit", "--cuff", "80/120", "--transit", 90, "--heart-rate", 60), "systolic over"),
    ],
)
def test_refusals(arguments, problem):
    assert problem in refusal("tree", *arguments)
