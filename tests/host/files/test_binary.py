"""FIT, Biopac and MATLAB files, spreadsheets and archives."""

import contextlib
import gc
import gzip
import io
import struct
import sys
import tempfile
import zipfile
from datetime import UTC, timedelta

import numpy as np
import openpyxl
import pytest
from fitdecode.utils import compute_crc
from scipy.io import savemat

from seatbeat.errors import SeatbeatError
from seatbeat.files import limits
from tests.host.files.samples import (
    ENDS_MS,
    RR_MS,
    START,
    ecg,
    gaps_at,
    intervals_ms,
    opened,
    refused,
    rows,
    samples_of,
)
from tests.host.files.test_formats import damaged, edf_bytes, write_wfdb

ECG = ecg(250)
LIST = rows("{}", RR_MS)
FIT_EPOCH_S = 631_065_600
STARTED = START.replace(tzinfo=UTC)


def fit_bytes(intervals, ends_ms=None):
    """A `record` with a time, if there are times, before each `hrv` message of two intervals."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    for at in range(0, len(intervals), 2):
        if ends_ms is not None:
            since_s = int(ends_ms[at] - intervals[at]) // 1000
            body += struct.pack("<BI", 0, int(STARTED.timestamp()) - FIT_EPOCH_S + since_s)
        body += struct.pack("<B5H", 1, *intervals[at : at + 2], *[0xFFFF] * 3)
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def test_fit(tmp_path):
    assert intervals_ms(opened(tmp_path, fit_bytes(RR_MS))).tolist() == RR_MS.tolist()
    recording = opened(tmp_path, fit_bytes(RR_MS, ENDS_MS + 600_000 * (np.arange(300) >= 100)))
    assert (gaps_at(recording), recording.started) == ([101], STARTED)
    assert recording.duration_s == pytest.approx(ENDS_MS[-1] / 1000 + 600, abs=3)
    assert "Log HRV" in refused(tmp_path, fit_bytes([]))
    assert "truncated" in refused(tmp_path, fit_bytes(RR_MS)[:-9])


def biopac_bytes():
    """Revision 38: two channels of 16-bit counts at 250 Hz, interleaved."""
    content = struct.pack("<hiihhhd", 0, 38, 2000, 2, 0, 0, 4.0).ljust(2000, b"\0")
    for name in (b"RSP100C", b"ECG100C"):
        fields = (252, 0, name, b"mV", len(ECG), 0.001, -0.5)
        content += struct.pack("<ih40s22x20sidd", *fields).ljust(252, b"\0")
    content += struct.pack("<hh4h", 4, 0, 2, 2, 2, 2)
    counts = np.round(np.column_stack([ECG * 0, ECG + 0.5]) * 1000).astype("<i2")
    return content + counts.tobytes() + bytes(8) + b"\x44\x33\x22\x11" + bytes(6)


def test_biopac(tmp_path, capfd):
    recording = opened(tmp_path, biopac_bytes())
    assert (recording.channel("ecg").name, recording.duration_s) == ("ECG100C", 12)
    np.testing.assert_allclose(samples_of(recording), ECG, atol=1e-9)
    assert "truncated" in refused(tmp_path, biopac_bytes()[:9000])
    assert capfd.readouterr().err == ""


def matlab_bytes(variables, **how):
    savemat(out := io.BytesIO(), variables, **how)
    return out.getvalue()


TIME_S = np.arange(len(ECG)) / 250
SAME_ECG = {
    "a rate beside it": {"ecg": ECG, "fs": 250, "age": 45, "note": "at rest"},
    "any name": {"x": ECG[:, None], "Fs": 250.0},
    "times": {"t": TIME_S, "signal": ECG},
    "a matrix": {"m": np.column_stack([TIME_S, ECG])},
    "a structure": {"rec": {"ECG": ECG, "resp": np.ones(9000), "info": {"samplingRate": 250}}},
    "two rates": {"ecg": ECG, "fs_ecg": 250, "acc": np.ones(50), "fs_acc": 25},
    "acqknowledge": {
        "data": np.column_stack([-ECG, ECG]), "labels": ["RSP", "ECG100C"], "isi": 4,
        "isi_units": "ms",
    },
    "labchart": {
        "data": np.append(np.ones(100), ECG), "titles": ["Resp", "ECG"],
        "datastart": [[1], [101]], "dataend": [[100], [3100]], "samplerate": [[10], [250]],
    },
}  # fmt: skip


@pytest.mark.parametrize("form", SAME_ECG)
def test_matlab_waveforms(tmp_path, form):
    recording = opened(tmp_path, matlab_bytes(SAME_ECG[form], do_compression=True))
    assert recording.channel("ecg").rate_hz == 250
    np.testing.assert_allclose(samples_of(recording), ECG, atol=1e-6)


def test_other_matlab_files(tmp_path, monkeypatch):
    old = matlab_bytes({"rr": RR_MS / 1000}, format="4")
    assert intervals_ms(opened(tmp_path, old)) == pytest.approx(RR_MS)
    leads = matlab_bytes({"val": np.vstack([-ECG, ECG])})
    assert "--channel: 1 'val 1', 2 'val 2'" in refused(tmp_path, leads)
    assert "--rate" in refused(tmp_path, leads, channel=2)
    assert samples_of(opened(tmp_path, leads, channel=2, rate_hz=250)) == pytest.approx(ECG)
    assert "-v7" in refused(tmp_path, b"MATLAB 7.3 MAT-file".ljust(600))
    assert "no vector" in refused(tmp_path, matlab_bytes({"note": "none"}))
    monkeypatch.setattr(limits, "MAX_WHOLE_BYTES", 10_000)
    assert "limit" in refused(tmp_path, matlab_bytes({"x": ECG * 0}, do_compression=True))


def workbook_bytes(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(out := io.BytesIO())
    return out.getvalue()


def zip_bytes(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return out.getvalue()


def ods_bytes(values, blank_rows=0):
    row = '<table:table-row><table:table-cell office:value-type="float" office:value="{}"/>'
    body = [f"{row.format(value)}</table:table-row>" for value in values]
    body.insert(
        1, f'<table:table-row table:number-rows-repeated="{blank_rows}"/>' * bool(blank_rows)
    )
    return zip_bytes(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": '<office:document-content><table:table table:name="RR">'
            f"{''.join(body)}</table:table></office:document-content>",
        }
    )


COLUMN = [[value] for value in RR_MS.tolist()]
ELAPSED = [timedelta(milliseconds=ms) for ms in ENDS_MS.tolist()]
SAME_INTERVALS = {
    "a column": lambda: workbook_bytes(a=COLUMN),
    "a title and a sheet of notes": lambda: workbook_bytes(
        notes=[["Age", 45]],
        data=[[], [None, "At rest"], [], *([None, v / 1000] for (v,) in COLUMN)],
    ),
    "dates": lambda: workbook_bytes(
        a=[["Time", "RR"], *zip([START + e for e in ELAPSED], RR_MS.tolist(), strict=True)]
    ),
    "elapsed times": lambda: workbook_bytes(a=zip(ELAPSED, RR_MS.tolist(), strict=True)),
    "opendocument": lambda: ods_bytes(RR_MS),
    "gzip": lambda: gzip.compress(LIST.encode("utf-16")),
    "zip": lambda: zip_bytes({"d/": "", "d/rr.txt": LIST, "__MACOSX/._rr": "x", "README.txt": "x"}),
    "a name that leaves the folder": lambda: zip_bytes({"../../rr.txt": LIST}),
    "a zipped workbook": lambda: zip_bytes({"a.xlsx": workbook_bytes(a=COLUMN)}),
    "a zipped fit file": lambda: zip_bytes({"1_ACTIVITY.fit": fit_bytes(RR_MS)}),
}


@pytest.mark.parametrize("form", SAME_INTERVALS)
def test_spreadsheets_and_archives(tmp_path, form):
    recording = opened(tmp_path, SAME_INTERVALS[form]())
    assert (recording.name, gaps_at(recording)) == ("file.txt", [])
    assert intervals_ms(recording) == pytest.approx(RR_MS)


def test_one_of_several_parts_needs_the_flag(tmp_path):
    book = workbook_bytes(rest=COLUMN[:99], run=COLUMN)
    for content in (book, zip_bytes({"a/rest.txt": LIST[:400], "a/run.txt": LIST})):
        assert "--part: 1" in refused(tmp_path, content)
        recording = opened(tmp_path, content, part="run")
        assert len(intervals_ms(recording)) == 300 and "run" in recording.read_as


@pytest.mark.slow
def test_an_unpacked_file_lasts_as_long_as_its_channels(tmp_path, monkeypatch):
    header = write_wfdb(tmp_path)
    record = {file.name: file.read_bytes() for file in (header, header.with_suffix(".dat"))}
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for content, scale in ((gzip.compress(edf_bytes()), 1), (zip_bytes(record), 2)):
        channel = opened(tmp_path, content).channel("ecg")
        gc.collect()
        np.testing.assert_allclose(channel.read(0, 3000), scale * ECG, atol=1e-3)
        assert list(tmp_path.glob("seatbeat-*"))
        del channel
        assert not list(tmp_path.glob("seatbeat-*"))


REFUSED = {
    "a gzip bomb": (lambda: gzip.compress(b"0\n" * 1_000_000), "200 times"),
    "a zip bomb": (lambda: zip_bytes({"a.txt": b"0\n" * 1_000_000}), "200 times"),
    "archives in archives": (lambda: zip_bytes({"a.zip": zip_bytes({"a": LIST})}), "unpack it"),
    "cut short": (lambda: gzip.compress(LIST.encode())[:-20], "truncated"),
    "nothing inside": (lambda: zip_bytes({".DS_Store": "x"}), "no file"),
    "a far cell": (lambda: workbook_bytes(a=[[1], *[[]] * 999, {16_000: 1}]), "cells in a sheet"),
    "a far row": (lambda: ods_bytes(RR_MS, blank_rows=10**9), "cells in a sheet"),
    "an empty sheet": (lambda: workbook_bytes(a=[]), "empty"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_limits_and_damage(tmp_path, monkeypatch, case):
    monkeypatch.setattr(limits, "SURE_UNPACKED_BYTES", 100_000)
    content, cause = REFUSED[case]
    assert cause in refused(tmp_path, content())


@pytest.mark.parametrize(
    ("module", "content"),
    [
        ("fitdecode", lambda: fit_bytes(RR_MS)),
        ("bioread", biopac_bytes),
        ("python_calamine", SAME_INTERVALS["a column"]),
    ],
)
def test_a_missing_library_is_named_with_its_install_command(
    tmp_path, monkeypatch, module, content
):
    monkeypatch.setitem(sys.modules, module, None)
    message = refused(tmp_path, content())
    assert module.replace("_", "-") in message and 'pip install ".[formats]"' in message


@pytest.mark.slow
def test_damage_gives_a_recording_or_one_line(tmp_path):
    rng = np.random.default_rng(0)
    files = [biopac_bytes(), matlab_bytes(SAME_ECG["a structure"], do_compression=True)]
    for content in [*files, *(make() for make in SAME_INTERVALS.values())] * 5:
        with contextlib.suppress(SeatbeatError):
            assert opened(tmp_path, damaged(content, rng)).duration_s > 0
