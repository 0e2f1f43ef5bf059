import csv
import json

import numpy as np
import pytest

import seatbeat
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.pressure.validation.cohort import load_cohort
from tests.host.pressure.made import write_cohort, write_intervals
from tests.support import refusal, run, run_json


@pytest.fixture
def cohort(tmp_path):
    return write_cohort(tmp_path)


@pytest.mark.slow
def test_validate_scores_compares_and_writes_out(cohort, tmp_path):
    cohort.write_text(cohort.read_text().replace(",s0,", ",=<b>s0,") + "lost.txt,s9,120,80,,\n")
    report, table = tmp_path / "v.html", tmp_path / "p.csv"
    done = run(
        "validate",
        cohort,
        "--model",
        "default,surface,lasso",
        "--report",
        report,
        "--predictions",
        table,
        "--json",
    )
    found = json.loads(done.stdout)
    assert "line 34" in done.stderr
    assert len(found["unreadable"]) == 1
    results = {(r["protocol"], r["model"], r["target"]): r for r in found["results"]}
    assert len(results) == 2 * 3 * 2
    lasso = results["population", "lasso", "sbp"]
    assert lasso["mae"] < lasso["baseline_mae"] / 2
    assert lasso["n"] + lasso["refused"] == 32
    assert any(pair["p_holm"] < 0.05 for pair in found["comparisons"][0]["pairs"])
    with table.open(encoding="utf-8-sig") as file:
        rows = [
            r
            for r in csv.DictReader(file)
            if (r["protocol"], r["model"], r["target"]) == ("population", "lasso", "sbp")
        ]
    errors = [float(r["estimate"]) - float(r["reference"]) for r in rows if r["estimate"]]
    assert np.abs(errors).mean() == pytest.approx(lasso["mae"], abs=0.001)
    assert not any(row["subject"].startswith("=") for row in rows)
    assert report.read_text().count("<img") == 7


@pytest.mark.slow
def test_fit_says_that_the_surface_is_no_better_and_analyze_uses_it(cohort, tmp_path):
    model, report = tmp_path / "surface.json", tmp_path / "drive.html"
    rows = [row.split(",")[:2] for row in cohort.read_text().splitlines()[1:]]
    unrelated = np.random.default_rng(0).normal(125, 12, len(rows))
    lines = [
        f"{name},{subject},{sbp:.0f}" for (name, subject), sbp in zip(rows, unrelated, strict=True)
    ]
    cohort.write_text("\n".join(["recording,subject,sbp", *lines]))
    assert "surface, sbp: no better than the baseline" in run("fit", cohort, "-o", model).stdout
    (window,) = seatbeat.analyze(tmp_path / "0.txt", model=model, report=report).windows
    assert window.estimate.sbp.low < window.estimate.sbp.mmhg < window.estimate.sbp.high
    assert "no better than the baseline" in window.estimate.note
    assert "<h2>The surface</h2>" in report.read_text()
    (short,) = seatbeat.analyze(
        write_intervals(tmp_path / "s.txt", seconds=100), model=model
    ).windows
    assert short.estimate.sbp is None
    assert "360 s" in short.estimate.reason


@pytest.mark.slow
def test_a_model_with_age_and_sex_asks_for_them(cohort, tmp_path):
    model, recording = tmp_path / "m.json", write_intervals(tmp_path / "new.txt", 80)
    run_json("fit", cohort, "--model", "lasso", "-o", model)
    with pytest.raises(SeatbeatError, match="calibrate --person ada --age AGE --sex SEX"):
        seatbeat.analyze(recording, person="ada", model=model)
    run("calibrate", "--person", "ada", "--age", 40, "--sex", "f")
    (window,) = seatbeat.analyze(recording, person="ada", model=model).windows
    assert window.estimate.sbp.mmhg == pytest.approx(130, abs=3)


def test_each_bad_row_is_named_and_the_rest_go_on(tmp_path):
    write_intervals(tmp_path / "a.txt", seconds=800)
    rows = {
        "a.txt,x,high,,,": "not a number",
        "a.txt,x,,70,,": "sbp is empty",
        "a.txt,,120,,,": "subject is empty",
        "a.txt,x,80,120,,": "swap",
        "a.txt,x,1200,,,": "impossible",
        "a.txt,x,120,,900,": "correct start_s",
        "a.txt,x,120,,,robot": "give f or m",
        "b.txt,x,120,,,": "b.txt",
    }
    good = ["a.txt,x,120,,0,F", f"{tmp_path / 'a.txt'},x,125,,400,male"]
    (tmp_path / "c.csv").write_text(
        "\n".join(["recording,subject,sbp,dbp,start_s,sex", *rows, *good])
    )
    cohort = load_cohort(tmp_path / "c.csv", ReadOptions())
    assert [(s.start_s, s.case.inputs["sex"]) for s in cohort.samples] == [(0, 0), (400, 1)]
    for line, words in enumerate(rows.values(), 2):
        assert any(f"line {line}:" in each and words in each for each in cohort.unreadable)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("validate", "--model", "forest"), "give default, surface"),
        (("validate", "--protocol", "tracking"), "no pressure channel"),
        (("fit", "-o", "c.csv"), "named twice"),
        (("fit",), "1 subjects"),
    ],
)
def test_refusals(arguments, words, tmp_path):
    write_intervals(tmp_path / "a.txt")
    (tmp_path / "c.csv").write_text("recording,subject,sbp\na.txt,x,120\n")
    assert words in refusal(*arguments, "c.csv", cwd=tmp_path)
    assert {path.name for path in tmp_path.glob("*.*")} == {"a.txt", "c.csv"}


def test_a_cohort_cannot_leak_or_lose_its_starts_unnoticed(tmp_path):
    write_intervals(tmp_path / "a.txt", seconds=500)
    rows = ["recording,subject,sbp,Start (min)", "a.txt,Ann,120,0", "a.txt,ann,125,1.5"]
    for more, shared in (([], []), (["a.txt,Bob,130,0"], ["a.txt"])):
        (tmp_path / "c.csv").write_text("\n".join(rows + more))
        cohort = load_cohort(tmp_path / "c.csv", ReadOptions())
        assert [(s.case.subject, s.start_s) for s in cohort.samples[:2]] == [
            ("Ann", 0),
            ("Ann", 90),
        ]
        assert cohort.shared == shared
