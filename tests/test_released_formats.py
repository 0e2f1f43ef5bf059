"""What each version stored, from the synthetic driver. tests/host/pressure opens the models."""

import json
import shutil
from collections import Counter

import numpy as np
import pytest

from seatbeat.analysis.strips import volts_of
from seatbeat.apex.curve import saved_curve
from seatbeat.pressure.inputs.people import demographics
from seatbeat.store import Store, cuff
from seatbeat_firmware import SETTINGS_FILE
from shared_dsp.breathing import Height
from shared_dsp.mic.records import Breath, Seat, Sound
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import OUTAGE, Beat, Gap
from shared_dsp.strips import Strip
from shared_dsp.urgent.records import Verdict
from shared_dsp.wire.acknowledgement import BY_BUTTON, BY_HOST, Acknowledgement
from tests.firmware.rig import Host, OpenBoard
from tests.support import ROOT, run_json

V1, V2 = ROOT / "tests/fixtures/v1", ROOT / "tests/fixtures/v2"
of_version_2 = pytest.mark.parametrize("store", [V2], indirect=True, ids=["v2"])


@pytest.fixture
def store(home, request):
    """That of version 1, unless a test names another."""
    home.mkdir()
    shutil.copy(getattr(request, "param", V1) / "seatbeat.sqlite", home)
    with Store() as opened:
        yield opened


def test_every_record_is_there(store):
    records = [r for number in (1, 2, 3) for batch in store.records(number) for r in batch]
    assert Counter(type(record).__name__ for record in records) == {
        "Beat": 471, "Contact": 418, "Angle": 138, "Sound": 467, "Apex": 40, "Pulse": 91,
        "Gap": 1, "LinkChange": 2,
    }  # fmt: skip
    assert Beat(523_877, 0, 2, 72) in records
    assert Sound(523_877, 60, 301, 86, 138, 81, 73, 80, 94, 93) in records
    assert Pulse(5_161_432, 2917, 1413, 7224, 7524, 1906, 453, 720) in records
    assert Gap(50_000_000, 8000, OUTAGE) in records
    assert store.cursor("5ea7bea700000001")["batch"] == 48


def test_a_store_of_version_1_is_migrated_and_takes_the_new_records(store):
    assert store.query("PRAGMA user_version") == [(2,)]
    answer = Acknowledgement(40_000_000, 0, 9000, BY_HOST)
    store.append(3, [answer])
    assert [r for batch in store.records(3) for r in batch][-1] == answer


def test_the_waveforms_are_there(store):
    recording = store.recording(2)
    assert [channel.kind for channel in recording.channels] == ["ecg", "mic"]
    assert np.nanargmax(recording.channel("ecg").read(0, 1000)) == pytest.approx(524, abs=3)


@pytest.mark.slow
def test_the_person_is_there(store):
    assert saved_curve("ada") == (0.0173, -2.5847, 109.1)
    assert store.person_setting("ada", "limits") == {"slow_bpm": 35}
    assert demographics(store, "ada")["sex"] == 0
    (listed,) = run_json("calibrate", "--list", "--person", "ada")
    assert [(r["sbp"], r["dbp"]) for r in listed["list"]] == [(121, 79), (119, 77)]
    (case,) = cuff.cases(store, "ada")
    assert [each.logged and each.logged.minute for each in case.readings.values()] == [None, 26]


@pytest.mark.slow
def test_the_recordings_give_their_results(store):
    listed = [(r["person"], r["duration_s"], r["synthetic"]) for r in run_json("recordings")]
    assert listed == [("ada", 365, True), (None, 3, True), ("ada", 58, True)]
    steady, paused = run_json("analyze", 1, 3)
    (window,) = steady["windows"]
    figures = [window["heart_rate_bpm"], window["gt_ltm"], window["sbp"]["mmhg"]]
    assert figures == pytest.approx([70.53, -0.82, 120], abs=0.01)
    assert [event["kind"] for event in paused["events"]] == ["no_pulse", "signal_lost"]


def test_a_board_boots_with_every_setting():
    content = (V1 / "settings.json").read_bytes()
    with OpenBoard() as board:
        board.world.flash.files = {SETTINGS_FILE: content}
        board.restart()
        settings = Host(board).description["settings"]
    expected = json.loads(content)
    del expected["version"]
    assert settings.items() >= expected.items()


@of_version_2
def test_every_record_of_version_2_is_there(store):
    records = [record for batch in store.records(1) for record in batch]
    assert Counter(type(record).__name__ for record in records) == {
        "Beat": 106, "Contact": 110, "Angle": 36, "Sound": 93, "Apex": 10, "Pulse": 12,
        "Verdict": 83, "Strip": 61, "Seat": 15, "Breath": 2, "Acknowledgement": 2, "Height": 106,
    }  # fmt: skip
    last = {type(record): record for record in records}
    assert [last[kind] for kind in (Verdict, Seat, Breath, Height)] == [
        Verdict(time_us=110000000, finding=4, lasted_s=0, waves_per_min=0, witness=1),
        Seat(time_us=110000000, presence=2),
        Breath(time_us=60000000, rate_dpm=150),
        Height(time_us=109378872, height=17, baseline=0),
    ]
    assert [record for record in records if type(record) is Acknowledgement] == [
        Acknowledgement(67_846_000, 1, 17_846, BY_HOST),
        Acknowledgement(92_140_626, 0, 16_140, BY_BUTTON),
    ]
    volts = volts_of(next(record for record in records if type(record) is Strip))
    assert (np.argmax(volts), np.ptp(volts)) == pytest.approx((101, 0.001251), rel=0.001)


@pytest.mark.slow
@of_version_2
def test_an_arrest_and_a_cuffs_reading_of_version_2_give_their_results(store):
    (analysed,) = run_json("analyze", 1)
    kinds = [event["kind"] for event in analysed["events"]]
    assert kinds == ["ventricular_arrhythmia", "no_pulse"]
    (listed,) = run_json("calibrate", "--list", "--person", "ada")
    assert [(r["sbp"], r["dbp"], r["has_features"]) for r in listed["list"]] == [(116, 77, True)]
    assert store.person_setting("ada", "user of virtual") == {"user": 2}
