import json
import signal
import subprocess
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

import seatbeat
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, open_file
from seatbeat.pressure.estimators import choose_estimator
from seatbeat.pressure.models.training import Spec
from seatbeat.pressure.personal import calibration, readings
from seatbeat.pressure.validation import protocols
from seatbeat.pressure.validation.cohort import load_cohort
from seatbeat.recording.features import extract
from seatbeat.store import Store, cuff
from seatbeat.store.cuff import Reading
from tests.host.pressure.made import write_intervals
from tests.support import SEATBEAT, refusal, run, run_json

NOON = datetime(2024, 3, 14, 12, tzinfo=UTC)


@pytest.fixture
def rr(tmp_path):
    return write_intervals(tmp_path / "rr.txt")


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


def opened(path, started=None):
    return replace(open_file(path, ReadOptions()), started=started)


def stored(store, person=None):
    return [list(map(str, case.readings.values())) for case in cuff.cases(store, person)]


def record_file(store, path, started, person):
    number = store.create_recording(started, "test", person)
    for records in extract(opened(path)):
        store.append(number, records)
    return number


@pytest.mark.parametrize("text", ["120/80", " 120 / 80 mmHg", "120 80", "120 over 80", "120.0/80"])
def test_ways_to_type_a_reading(text):
    assert readings.parse(text) == Reading(120, 80)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("80/120", "swapped"),
        ("12/8", "impossible"),
        ("400/80", "impossible"),
        ("90/88", "apart"),
        ("120", "no cuff reading"),
        ("nan/80", "no cuff reading"),
    ],
)
def test_impossible_readings(text, words):
    with pytest.raises(SeatbeatError, match=words):
        readings.parse(text)


def test_the_closest_two_are_averaged():
    taken = [Reading(140, 90), Reading(124, 80), Reading(130, 88), Reading(122, 82)]
    assert not readings.agree(taken[:3])
    assert readings.pressures(taken) == {"sbp": 123, "dbp": 81, "map": 95}


@pytest.mark.slow
def test_flags_calibrate_one_person_and_readings_can_be_listed_and_removed(rr):
    flags = (
        "calibrate",
        "--person",
        "ada",
        "--recording",
        rr,
        "--cuff",
        "121/79",
        "--cuff",
        "119/77",
    )
    run(*flags)
    (again,) = run_json(*flags)
    assert (again["cases"], again["readings"]) == (1, 2)
    estimate = seatbeat.analyze(rr, person="ada").windows[0].estimate
    assert (estimate.sbp.mmhg, estimate.dbp.mmhg, estimate.map.mmhg) == (120, 78, 92)
    assert "only repeats the cuff" in estimate.note
    other = seatbeat.analyze(rr, person="bo b").windows[0].estimate
    assert other.sbp is None
    assert "seatbeat calibrate --person 'bo b'" in other.reason
    (listed,) = run_json("calibrate", "--list")
    first = listed["list"][0]["id"]
    assert "has no reading" in refusal("calibrate", "--person", "bob", "--remove", first)
    assert run_json("calibrate", "--person", "ada", "--remove", first)[0]["sbp"] == pytest.approx(
        119
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--recording", "rr.txt", "--cuff", "120/80", "--cuff", "80/120"), "swapped"),
        (("--recording", "rr.txt"), "needs readings"),
        (("--recording", "rr.txt", "--cuff", "120/80", "--start", "999"), "--start within"),
        (("--list", "--cuff", "120/80"), "does not go with"),
        (("nonsense", "--cuff", "120/80"), "is no device"),
    ],
)
def test_a_refusal_stores_nothing(flags, words, rr, store):
    assert words in refusal("calibrate", *flags, cwd=rr.parent)
    assert stored(store) == []


def test_an_old_calibration_widens_and_asks_for_a_new_one(rr, store):
    calibration.add_readings(store, None, opened(rr, NOON), [Reading(120, 80)])
    span = History.of(extract(opened(rr))).span(0, 360)
    soon, late = (
        choose_estimator(NOON + timedelta(days), None, None)(measure(span), span)
        for days in (1, 60)
    )
    assert late.calibration_age_s == 60 * 86_400
    assert late.sbp.high > soon.sbp.high
    assert "recalibrate" in late.note
    assert "recalibrate" not in soon.note


def test_a_poor_signal_keeps_the_reading_and_gets_no_pressure(tmp_path, store):
    path = tmp_path / "bigeminy.txt"
    path.write_text("850\n" * 20 + "500\n1200\n" * 200)
    (warning,) = calibration.add_readings(store, None, opened(path), [Reading(120, 80)])
    assert "level only" in warning
    assert stored(store) == [["120/80"]]
    assert "premature" in seatbeat.analyze(path).windows[0].estimate.reason


@pytest.mark.slow
def test_validate_scores_the_very_estimator_that_analyze_uses(tmp_path, store):
    cases = {60: 108, 85: 140, 68: 119, 78: 131, 90: 144}
    paths = [write_intervals(tmp_path / f"{rate}.txt", rate, seed=rate) for rate in cases]
    rows = [f"{rate}.txt,x,{sbp}" for rate, sbp in cases.items()]
    (tmp_path / "c.csv").write_text("\n".join(["recording,subject,sbp", *rows]))
    cohort = load_cohort(tmp_path / "c.csv", ReadOptions())
    scored = protocols.predict(cohort, "personal", Spec("default"), "sbp")[-1]
    for path, sbp in zip(paths[:-1], cases.values(), strict=False):
        calibration.add_readings(store, None, opened(path), [Reading(sbp, 70)])
    shown = seatbeat.analyze(paths[-1]).windows[0].estimate.sbp
    assert scored.answer.mmhg > scored.baseline + 3
    assert (shown.mmhg, shown.high - shown.mmhg) == pytest.approx(scored.answer, abs=0.11)


@pytest.mark.slow
def test_a_cuffs_log_is_matched_by_local_time(tmp_path, store, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1")
    long = write_intervals(tmp_path / "long.txt", seconds=3000)
    record_file(store, long, NOON, "ada")
    record_file(store, long, NOON + timedelta(days=1), "bob")
    (tmp_path / "log.csv").write_text(
        "Date;Time;SYS(mmHg);DIA(mmHg);Pulse\n"
        "15.03.2024;13:05;150;95;70\n14.03.2024;13:40;131;84;70\n14.03.2024;13:07;122;80;70\n"
        "14.03.2024;13:03;80;120;70\n14.03.2024;12:58;120;78;70\n"
    )
    for _ in range(2):
        (found,) = run_json("calibrate", "--person", "ada", "--csv", tmp_path / "log.csv")
    assert (found["matched"], found["unmatched"]) == (3, 1)
    assert "line 5" in found["warnings"][0]
    assert stored(store, "ada") == [["120/78", "122/80"], ["131/84"]]
    assert [case.stretch.start_s for case in cuff.cases(store, "ada")] == [0, 2400]
    assert "cuff's clock" in refusal("calibrate", "--person", "eve", "--csv", tmp_path / "log.csv")


@pytest.mark.slow
def test_an_earlier_reading_in_a_longer_log_doubles_none(tmp_path, store, monkeypatch):
    monkeypatch.setenv("TZ", "UTC")
    record_file(store, write_intervals(tmp_path / "long.txt", seconds=3000), NOON, "ada")
    rows = ["time,Blood pressure", "2024-03-14 12:10,120/78", "2024-03-14 12:22,130/84"]
    for more in ([], ["2024-03-14 12:01,125/80"]):
        (tmp_path / "log.csv").write_text("\n".join(rows + more))
        (found,) = run_json("calibrate", "--person", "ada", "--csv", tmp_path / "log.csv")
        assert more or "within 5 mmHg" in found["warnings"][0]
    assert stored(store, "ada") == [["120/78", "130/84", "125/80"]]
    (listed,) = run_json("calibrate", "--list")
    assert [row["taken"][11:16] for row in listed["list"]] == ["12:10", "12:22", "12:01"]


@pytest.mark.slow
def test_the_guided_session_over_ble(store):
    curve = [0.0, 0.0, 12.5]
    store.set_person_setting("ada", "board", {"bf_curve": curve})
    done = run(
        "calibrate", "virtual", "--person", "ada", "--via", "ble", "--runtime", "cpython", "--json",
        input="79/121\n121/79\n131/84\n122/80\n",
    )  # fmt: skip
    found = json.loads(done.stdout)
    assert "swapped" in done.stderr
    assert "differ by over 5 mmHg" in done.stderr
    assert found["sbp"] == pytest.approx(121.5)
    assert found["settings"] == {"bf_curve": curve}
    (case,) = cuff.cases(store, "ada")
    assert {"pat_ms", "first_sound_ms", "gt_ltm"} <= case.stretch.inputs.keys()
    assert "synthetic" in seatbeat.analyze(1).windows[0].estimate.note


@pytest.mark.slow
def test_an_interrupted_rest_loses_no_reading(store):
    command = [*SEATBEAT, "calibrate", "virtual", "--runtime", "cpython", "--speed", "1"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        child.stdin.write("121/79\n")
        child.stdin.flush()
        assert any("recording 1" in line for line in child.stderr)
        assert stored(store) == [["121/79"]]
        child.send_signal(signal.SIGINT)
        assert "kept: 121/79" in child.stderr.read()
    assert child.returncode == 1
    assert calibration.summarise(store, None).sbp == pytest.approx(121)
