"""The declared layouts of apps, and WFDB headers that stray from the standard."""

from datetime import UTC, datetime

import numpy as np
import pytest

from seatbeat.files import open_file
from tests.host.files.samples import (
    ENDS_MS,
    RR_MS,
    START,
    commas,
    ecg,
    gaps_at,
    intervals_ms,
    opened,
    pulse_wave,
    refused,
    rows,
    samples_of,
)
from tests.support import run, run_json

ECG = ecg(250, 4)
TIME_S = np.arange(len(ECG)) / 250
START_DAYS = (START - datetime(1899, 12, 30)).total_seconds() / 86_400


def labchart(body, interval="0.004 s", later_s=0):
    return (
        f"Interval=\t{interval}\nExcelDateTime=\t{START_DAYS + later_s / 86_400:.16e}\t25/10/2024\n"
        f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tResp\tECG\n"
        f"Range=\t10.000 V\t2.000 mV\n{body}"
    )


def acqknowledge(labels, body, period="4"):
    header = f"C:\\a 1.acq\nRecording on: {START}.000\n{period} msec/sample\n2 channels\n"
    return f"{header}RSP100C\nVolts\nECG100C\nmV\n{labels}{body}"


BLOCK = rows("{}\t0.5\t{}", TIME_S, ECG)
MINUTES = rows("{:g}\t0.5\t{}\t", TIME_S / 60, ECG)
WITHINGS = "date,type,frequency,duration,wearposition,signal,doctor_assessment\n"
WITHINGS_ROW = f'{START.isoformat()},ECG,250,4,"Left wrist","{ECG.tolist()}",\n'.replace(", ", ",")
SAME_ECG = {
    "labchart": labchart(BLOCK),
    "labchart in ms": labchart(BLOCK, "4 ms"),
    "labchart without times": labchart(rows("0.5\t{}", ECG)),
    "labchart with dates": labchart(rows("{}\t25/10/2024\t0.5\t{}", TIME_S + 74_100, ECG)),
    "labchart with comments": labchart(BLOCK.replace("\n", "\t#* 2 mg, i.v. \n", 3)),
    "labchart with decimal commas": commas(labchart(BLOCK)),
    "labchart as csv": labchart(BLOCK).replace("\t", ","),
    "acqknowledge": acqknowledge("min\tCH1\tCH2\t\n\t1000\t1000\t\n", MINUTES),
    "acqknowledge without times": acqknowledge("CH1\tCH2\t\n1000\t1000\t\n", rows("1\t{}\t", ECG)),
    "acqknowledge without labels": acqknowledge("", BLOCK),
    "acqknowledge as csv": acqknowledge(
        "milliSec,CH1,CH2,\n,1000 samples,1000 samples,\n", rows("{},1,{},", TIME_S * 1000, ECG)
    ),
    "acqknowledge with decimal commas": acqknowledge("min\tCH1\tCH2\t\n", commas(MINUTES), "4,0"),
    "withings": WITHINGS + WITHINGS_ROW,
}


@pytest.mark.parametrize("form", SAME_ECG)
def test_each_layout_gives_the_same_ecg(tmp_path, form):
    recording = opened(tmp_path, SAME_ECG[form])
    assert (recording.channel("ecg").rate_hz, recording.started) == (250, START)
    np.testing.assert_allclose(samples_of(recording), ECG, atol=1e-6)
    assert form.split()[0] in recording.read_as.casefold()


@pytest.mark.parametrize(("later_s", "missing"), [(10, 1500), (0, 25)])
def test_labcharts_blocks_have_a_gap_between_them(tmp_path, later_s, missing):
    recording = opened(tmp_path, labchart(BLOCK) + labchart(BLOCK, later_s=later_s))
    expected = np.concatenate([ECG, np.full(missing, np.nan), ECG])
    np.testing.assert_allclose(samples_of(recording), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("content", "flag", "options"),
    [
        (labchart("1\t2\n", "0.5 s") + labchart(BLOCK), "--part", {"part": 2}),
        (labchart(BLOCK, "0.002 s"), "--rate", {"rate_hz": 250}),
        (acqknowledge("min\tCH1\tCH2\t\n", MINUTES, "2"), "--rate", {"rate_hz": 250}),
        (WITHINGS + WITHINGS_ROW.replace(",250,", ",500,"), "--rate", {"rate_hz": 250}),
        (
            WITHINGS + '2023-01-02T10:00:00,ECG,250,1,,"[1,2]",\n' + WITHINGS_ROW,
            "--part: 1 '2023",
            {"part": "2024-10"},
        ),
    ],
    ids=range(5),
)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, content, flag, options):
    assert flag in refused(tmp_path, content)
    recording = opened(tmp_path, content, **options)
    assert recording.channel("ecg").rate_hz == 250
    np.testing.assert_allclose(samples_of(recording), ECG, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("1600000000.000000, IBI\n", "{:.6f},{:.6f}"),
        ("", "{:.6f},{:.6f}"),
        ("", "{:.6f};{:.6f};"),
        ("", '"{:.8E}"\t"{:.6f}"'),
    ],
)
@pytest.mark.parametrize("run_length", [1, 3])
def test_empaticas_sparse_intervals(tmp_path, header, row, run_length):
    lengths_s = np.round(RR_MS * 0.064) / 64 * 1.0000458
    kept = np.arange(300) % 11 < run_length
    kept[1] = True
    ends_s = 20 + np.cumsum(lengths_s)[kept]
    recording = opened(tmp_path, header + rows(row, ends_s, lengths_s[kept]))
    assert intervals_ms(recording) == pytest.approx(lengths_s[kept] * 1000, abs=0.01)
    assert len(gaps_at(recording)) == 27
    assert recording.duration_s == pytest.approx(ends_s[-1] - 20, abs=0.001)
    assert not header or recording.started.timestamp() == pytest.approx(1_600_000_020, abs=0.01)


def test_empaticas_pulse_wave(tmp_path):
    recording = opened(tmp_path, "1600000000.00\n64.000000\n" + rows("{}", pulse_wave(64)))
    assert recording.started == datetime.fromtimestamp(1_600_000_000, UTC)
    assert (recording.channel("ppg").rate_hz, recording.duration_s) == (64, 12)
    assert "IBI.csv" in refused(tmp_path, "1600000000.00\n1.000000\n" + rows("{}", RR_MS / 14))


@pytest.mark.parametrize(
    ("line", "started"),
    [
        ("E1.mat 1 250 1000 25-Oct-2024 20:35:00", START),
        ("E1 1 250 1000 2024-10-25 20:35:00", START),
        ("E1 1 250 1000 20:35:00 25/10/2024", START),
        ("E1 1 250 1000 10:00:00 2006", None),
        ("E1 1 250 1000 00:00:00 00/00/0000", None),
    ],
)
def test_wfdb_headers_that_stray(tmp_path, line, started):
    (tmp_path / "E1.mat").write_bytes(bytes(24) + np.round(ECG * 1000).astype("<i2").tobytes())
    header = f"{line}\r\nE1.mat 16+24 1000/mV 16 0 0 0 0 I\r\n#Age: 71\r\n"
    for recording in (opened(tmp_path, header, "E1.hea"), open_file(tmp_path / "E1.mat")):
        assert recording.started == started
        np.testing.assert_allclose(samples_of(recording), ECG)


@pytest.mark.slow
def test_commands_say_how_a_file_was_read(tmp_path):
    (tmp_path / "rr.csv").write_text("time,rr\n" + rows("{},{}", ENDS_MS / 1000, RR_MS))
    words = "a table: 300 RR intervals in ms, from 'rr'; its times agree, and show any gaps"
    assert run("beats", "rr.csv", cwd=tmp_path).stderr == f"rr.csv: read as {words}\n"
    (found,) = run_json("export", "rr.csv", "-o", "out.txt", cwd=tmp_path)
    assert found["read_as"] == words
