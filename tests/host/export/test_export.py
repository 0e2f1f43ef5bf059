import csv
from dataclasses import replace
from datetime import UTC, datetime

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

from seatbeat import export
from seatbeat.errors import SeatbeatError
from seatbeat.export import signals, text
from seatbeat.files import open_file
from seatbeat.recording.signals import Channel, Recording
from seatbeat.store import Store, WaveBlock
from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.records import AFTER_GAP, FROM_ECG, PREMATURE, Beat
from shared_dsp.strips import Strip
from tests.support import refusal, run, run_json

STARTED = datetime(2024, 10, 5, 20, 35, 7)
DRIVE = replace(driver(20.4, scenario=[Episode("leads-off", 8, 12)]), started=STARTED)
TIMES_S = np.array([round(time, 6) for time in DRIVE.truth.beat_s if not 8 < time < 12])
AFTER = int(np.searchsorted(TIMES_S, 12))
BEATS = [
    Beat(
        round(time_s * 1e6), FROM_ECG, {0: AFTER_GAP, 3: PREMATURE, AFTER: AFTER_GAP}.get(i, 0), 90
    )
    for i, time_s in enumerate(TIMES_S)
]
RR_MS = np.delete(np.diff(TIMES_S), AFTER - 1) * 1000
NO_WAVEFORM = replace(DRIVE, channels=())


@pytest.fixture(autouse=True)
def short_blocks(monkeypatch):
    monkeypatch.setattr(signals, "BLOCK_SAMPLES", 9000)
    monkeypatch.setattr(text, "BLOCK_ROWS", 3001)


def whole(channel):
    return channel.read(0, channel.length) * (1000 if channel.unit == "V" else 1)


def assert_close(found, channel, bits):
    expected = whole(channel)
    step = (np.nanmax(expected) - np.nanmin(expected)) / 2**bits
    np.testing.assert_allclose(found[: channel.length], expected, atol=step, rtol=0)


def test_wfdb_reads_its_export(tmp_path):
    files = export.write_waveforms(tmp_path / "drive.hea", DRIVE, BEATS)
    assert sorted(tmp_path.iterdir()) == sorted(files)
    record = wfdb.rdrecord(tmp_path / "drive", smooth_frames=False)
    for channel, samples, count in zip(
        DRIVE.channels, record.e_p_signal, record.samps_per_frame, strict=True
    ):
        assert record.fs * count == channel.rate_hz
        assert_close(samples, channel, bits=20)
    assert (record.base_datetime, record.comments[0]) == (STARTED, "synthetic")
    digital = wfdb.rdrecord(tmp_path / "drive", smooth_frames=False, physical=False)
    assert digital.calc_checksum(expanded=True) == [value % 65_536 for value in record.checksum]

    notes = wfdb.rdann(str(tmp_path / "drive"), "atr")
    assert notes.symbol.index("Q") == 3
    assert notes.symbol.index("~") == AFTER
    assert np.delete(notes.sample, AFTER) / notes.fs == pytest.approx(TIMES_S, abs=0.0006)


def test_edfio_reads_its_export(tmp_path):
    export.write_waveforms(tmp_path / "drive.edf", DRIVE, BEATS)
    edf = edfio.read_edf(tmp_path / "drive.edf")
    assert edf.labels == ("ECG", "MIC", "PPG")
    assert (edf.reserved, edf.is_continuous) == ("EDF+C", True)
    assert datetime.combine(edf.startdate, edf.starttime) == STARTED
    assert edf.recording.additional == ("synthetic",)
    assert_close(edf.get_signal("MIC").data, DRIVE.channel("mic"), bits=16)
    assert edf.get_signal("PPG").sampling_frequency == DRIVE.channel("ppg").rate_hz
    assert [note.onset for note in edf.annotations if "beat" in note.text] == pytest.approx(TIMES_S)
    spans = {note.text: note[:2] for note in reversed(edf.annotations)}
    assert spans["gap"] == pytest.approx((TIMES_S[AFTER - 1], TIMES_S[AFTER] - TIMES_S[AFTER - 1]))
    assert spans["missing ECG"] == pytest.approx((8, 4))


def test_pandas_reads_beats_and_samples(tmp_path):
    export.write_beats(tmp_path / "beats.csv", DRIVE, BEATS)
    beats = pd.read_csv(tmp_path / "beats.csv")
    assert beats.time_s.tolist() == pytest.approx(TIMES_S)
    assert beats.rr_ms.dropna().tolist() == pytest.approx(RR_MS)
    assert (np.flatnonzero(beats.premature).tolist(), beats.synthetic.all()) == ([3], True)

    export.write_waveforms(tmp_path / "samples.csv", DRIVE)
    samples = pd.read_csv(tmp_path / "samples.csv")
    assert_close(samples["ECG (mV)"], DRIVE.channel("ecg"), bits=20)
    assert_close(samples.iloc[::4, 3], DRIVE.channel("ppg"), bits=20)


def test_rr_text_has_times_only_where_a_gap_needs_them(tmp_path):
    export.write_intervals(tmp_path / "rr.txt", DRIVE, BEATS)
    times_s, intervals_s = np.loadtxt(tmp_path / "rr.txt").T
    assert times_s == pytest.approx(np.delete(TIMES_S, [0, AFTER]))
    assert intervals_s * 1000 == pytest.approx(RR_MS)
    export.write_intervals(tmp_path / "rr.txt", replace(DRIVE, synthetic=False), BEATS[:AFTER])
    lines = (tmp_path / "rr.txt").read_text().splitlines()
    assert list(map(float, lines)) == pytest.approx(RR_MS[: AFTER - 1])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.hea"])
def test_we_read_our_waveforms_back(tmp_path, name):
    export.write_waveforms(tmp_path / name, DRIVE, BEATS)
    again = open_file(tmp_path / name)
    assert again.synthetic
    assert [channel.kind for channel in again.channels] == ["ecg", "mic", "ppg"]
    assert again.channel("ecg").rate_hz == 1000
    assert_close(whole(again.channel("ecg")), DRIVE.channel("ecg"), bits=16)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.csv", export.write_beats),
        ("a.txt", export.write_intervals),
        ("a.edf", export.write_waveforms),
        ("a.hea", export.write_waveforms),
    ],
)
@pytest.mark.parametrize("synthetic", [True, False])
def test_we_read_our_beats_back(tmp_path, name, write, synthetic):
    write(tmp_path / name, replace(NO_WAVEFORM, synthetic=synthetic), BEATS)
    again = open_file(tmp_path / name)
    assert again.synthetic == synthetic
    assert np.flatnonzero(again.beat_list.after_gap).tolist() == [0, AFTER]
    assert np.diff(again.beat_list.time_us) / 1e6 == pytest.approx(np.diff(TIMES_S), abs=0.0011)


@pytest.mark.parametrize("name", ["a.csv", "a.edf", "a.hea"])
@pytest.mark.parametrize("rate_hz", [512.508, 130.03, 44_100])
def test_odd_rates_names_and_ranges_survive(tmp_path, name, rate_hz):
    waves = {"Électrode\n2": 1e6 + np.sin(np.arange(5000)), "=1+1": np.full(5000, 3.0)}
    channels = tuple(
        Channel(label, kind, rate_hz, 5000, "µV", lambda start, stop, wave=wave: wave[start:stop])
        for (label, wave), kind in zip(waves.items(), ("ecg", "other"), strict=True)
    )
    export.write_waveforms(tmp_path / name, Recording("odd", 5000 / rate_hz, channels))
    again = open_file(tmp_path / name).channel("ecg")
    assert again.rate_hz == pytest.approx(rate_hz, rel=1e-6)
    np.testing.assert_allclose(again.read(0, 5000), waves["Électrode\n2"], atol=0.1, rtol=0)


def test_text_is_never_a_formula(tmp_path):
    export.write_csv(tmp_path / "a.csv", ["@x", "n"], [["=1+1", -2.5], ["a,b", float("nan")]])
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [["'@x", "n"], ["'=1+1", "-2.5"], ["a,b", ""]]


def test_a_failure_keeps_the_earlier_export(tmp_path):
    files = export.write_waveforms(tmp_path / "a.hea", DRIVE, BEATS)
    before = [file.read_bytes() for file in files]

    def fail(start, stop):
        raise SeatbeatError("the source is damaged")

    broken = replace(DRIVE, channels=(replace(DRIVE.channels[0], read=fail),))
    with pytest.raises(SeatbeatError):
        export.write_waveforms(tmp_path / "a.hea", broken, BEATS)
    assert [file.read_bytes() for file in files] == before
    assert sorted(tmp_path.iterdir()) == sorted(files)


def test_another_record_is_never_overwritten(tmp_path):
    (tmp_path / "101.atr").write_bytes(b"reference")
    with pytest.raises(SeatbeatError, match=r"101\.atr exists"):
        export.write_waveforms(tmp_path / "101.hea", DRIVE, BEATS)


def stored(raw):
    ecg = DRIVE.channel("ecg").read(0, 8000) / 1000
    with Store() as store:
        number = store.create_recording(STARTED.replace(tzinfo=UTC), "virtual", synthetic=True)
        store.append(number, BEATS, [WaveBlock("ecg", 0, 8_000_000, 1000, ecg)] * raw)
    return number


@pytest.mark.slow
@pytest.mark.parametrize(("raw", "label"), [(True, "ECG"), (False, "Heart rate")])
def test_the_command_exports_a_stored_recording(tmp_path, monkeypatch, raw, label):
    monkeypatch.setenv("TZ", "XXX-2")
    (result,) = run_json("export", stored(raw), "-o", tmp_path / "a.edf")
    assert (result["format"], result["synthetic"]) == ("edf", True)
    edf = edfio.read_edf(result["files"][0])
    assert (edf.labels, edf.starttime.hour) == ((label,), 22)
    assert [note.onset for note in edf.annotations if "beat" in note.text] == pytest.approx(TIMES_S)


@pytest.mark.parametrize("name", ["a.edf", "a.hea"])
def test_strips_are_written_at_their_times_and_the_rest_is_missing(tmp_path, name):
    ramp = bytes(range(128))
    strips = [
        Strip(4_000_000, 0, 8000, -500, 10_000, ramp),
        Strip(9_000_000, 1, 8000, 0, 1000, ramp),
    ]
    number = stored(raw=False)
    with Store() as store:
        store.append(number, strips, [])
        export.write_recording(tmp_path / name, store.recording(number))
    read = open_file(tmp_path / name)
    for channel, strip in zip(read.channels, strips, strict=True):
        millivolts, start = whole(channel), strip.time_us // 4000
        assert np.flatnonzero(np.isfinite(millivolts))[[0, -1]].tolist() == [start, start + 254]
        expected = strip.low_uv / 1e3 + np.arange(128) * strip.step_nv / 1e6
        assert millivolts[start : start + 255 : 2] == pytest.approx(expected, abs=1e-4)
    assert [channel.kind for channel in read.channels] == ["ecg", "mic"]
    assert read.beat_list.time_us / 1e6 == pytest.approx(TIMES_S, abs=0.002)


@pytest.mark.slow
def test_the_command_exports_the_windows_of_a_file(tmp_path):
    source = tmp_path / "rr.txt"
    np.savetxt(source, np.diff(driver(400).truth.beat_s))
    run("export", source, "-o", tmp_path / "windows.csv", "--table", "windows")
    (analysis,) = run_json("analyze", source)
    windows = pd.read_csv(tmp_path / "windows.csv")
    assert windows.sdnn_ms.tolist() == pytest.approx([w["sdnn_ms"] for w in analysis["windows"]])
    assert windows.sbp_mmhg.isna().all()


@pytest.mark.slow
def test_the_command_refuses_with_the_mend(tmp_path):
    source = tmp_path / "rr.txt"
    source.write_text("800\n810\n")
    assert ".edf or .hea" in refusal("export", source, "-o", tmp_path / "a.xlsx")
    assert "itself" in refusal("export", source, "-o", source)
    assert "no folder" in refusal("export", source, "-o", tmp_path / "no" / "a.csv")
    assert "rename" in refusal("export", source, "-o", tmp_path / f"{'a' * 300}.csv")
    assert "--raw" in refusal("export", source, "-o", tmp_path / "a.csv", "--table", "samples")
