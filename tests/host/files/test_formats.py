"""WFDB, EDF, sound and .hrm files, the public samples, and damage of any kind."""

import contextlib
import io
import os
from datetime import datetime

import edfio
import numpy as np
import pytest
import soundfile
import wfdb

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, edf, open_file, wfdb_record
from seatbeat.files.channels import kind_of
from seatbeat.files.series.shape import like_waveform
from tests.host.files.samples import (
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
from tests.host.files.test_beat_tables import SAME_INTERVALS
from tests.host.files.test_waveform_tables import APPLE, SAME_SAMPLES

ECG = ecg(250)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ecg", "ECG0|II|MLII|EKG|aVF|V|V5|Lead I|ecg_mv|ECG LA-RA|EEG ECG|rawECG|CM5|ECG100C"),
        ("mic", "APW|4SR|MIC|mic_v|BCG|scg_z|SCGz|SCG acc z|Ballistocardiogram|GCG2|piezo"),
        ("ppg", "PLETH|PPG green"),
        ("pressure", "ABP|ART|BP"),
        ("other", "EMG II|RESP|foot GSR|HR|ECG quality|CVP|EEG Fpz-Cz|BCG quality|acc z"),
        (None, "A2|I1|noise|value|signal_v"),
    ],
)
def test_channels_are_known_by_name(kind, names):
    assert {name: kind_of(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), kind
    )


@pytest.mark.parametrize(
    ("record", "kinds"),
    [
        ("mitdb/101", ["ecg", "ecg"]),
        ("drivedb/drive05", ["ecg", *["other"] * 6]),
        ("uci/p1_101", ["ecg", "ppg", "pressure"]),
        ("cinc2016/a0004", ["pcg", "ecg"]),
    ],
)
def test_wfdb_in_pieces_is_wfdb_whole(data, monkeypatch, record, kinds):
    monkeypatch.setattr(wfdb_record, "BLOCK_SAMPLES", 100_003)
    recording = open_file(data / f"{record}.hea")
    whole = wfdb.rdrecord(data / record, smooth_frames=False)
    assert [channel.kind for channel in recording.channels] == kinds
    for channel, expected in zip(recording.channels[:2], whole.e_p_signal, strict=False):
        pieces = [channel.read(start, start + 7777) for start in range(0, channel.length, 7777)]
        np.testing.assert_array_equal(np.concatenate(pieces), expected)
        assert channel.duration_s == pytest.approx(whole.sig_len / whole.fs)


def write_wfdb(folder, name="rec", names=("A", "II"), fmt="16"):
    signals = np.column_stack([ECG * (i + 1) for i in range(len(names))])
    each = len(names)
    wfdb.wrsamp(name, 250, ["mV"] * each, list(names), signals, fmt=[fmt] * each, write_dir=folder)
    return folder / f"{name}.hea"


def test_a_channel_is_picked_by_name_or_number(tmp_path):
    path = write_wfdb(tmp_path)
    assert open_file(path).channel("ecg").name == "II"
    for wanted in ("a", "1"):
        assert open_file(path, ReadOptions(channel=wanted)).channel("ecg").name == "A"
    as_sound = open_file(path, ReadOptions(channel="A"), expected="mic")
    assert [(c.name, c.kind) for c in as_sound.channels] == [("A", "mic"), ("II", "ecg")]
    assert open_file(path, ReadOptions(rate_hz=500)).duration_s == 6
    with pytest.raises(SeatbeatError, match="1 'A', 2 'II'"):
        open_file(path, ReadOptions(channel="0"))


def test_unknown_names_need_a_choice_unless_there_is_one_channel(tmp_path):
    assert open_file(write_wfdb(tmp_path, names=["A"])).channel("ecg").name == "A"
    with pytest.raises(SeatbeatError, match="--channel"):
        open_file(write_wfdb(tmp_path, names=["A", "B"]))


@pytest.mark.parametrize("name", ["rec", "rec.dat"])
@pytest.mark.parametrize("folder", ["plain", "my [2] données*"])
def test_a_record_is_found_by_any_of_its_names(tmp_path, folder, name):
    write_wfdb(tmp_path)
    (tmp_path / folder).mkdir()
    for file in ("rec.hea", "rec.dat"):
        (tmp_path / file).rename(tmp_path / folder / file)
    np.testing.assert_allclose(samples_of(open_file(tmp_path / folder / name)), 2 * ECG, atol=1e-3)


def test_a_header_may_leave_out_the_length(tmp_path):
    path = write_wfdb(tmp_path)
    path.write_text(path.read_text().replace("250 3000", "250"))
    np.testing.assert_allclose(samples_of(open_file(path)), 2 * ECG, atol=1e-3)


def test_the_segments_of_a_record_are_joined(tmp_path, monkeypatch):
    monkeypatch.setattr(wfdb_record, "BLOCK_SAMPLES", 800)
    write_wfdb(tmp_path, "m_1")
    write_wfdb(tmp_path, "m_2", names=["II"])
    (tmp_path / "m_0.hea").write_text(
        "m_0 2 250 0\n~ 0 1/mV 16 0 0 0 0 A\n~ 0 1/mV 16 0 0 0 0 II\n"
    )
    recording = opened(tmp_path, "m/4 2 250 7000\nm_0 0\nm_1 3000\n~ 1000\nm_2 3000\n", "m.hea")
    expected = np.concatenate([2 * ECG, np.full(1000, np.nan), ECG])
    np.testing.assert_allclose(samples_of(recording), expected, atol=1e-3)


@pytest.mark.parametrize("fmt", ["16", "212", "516"])
def test_a_wfdb_header_that_promises_too_much_is_refused(tmp_path, fmt):
    header = write_wfdb(tmp_path, fmt=fmt).read_text()
    assert "truncated" in refused(tmp_path, header.replace(" 3000", f" {10**14}"), "rec.hea")
    assert "limit" in refused(tmp_path, header.replace("rec 2", "rec 2000000000"), "rec.hea")
    os.truncate(tmp_path / "rec.dat", 2000)
    assert "truncated" in refused(tmp_path, header, "rec.hea")
    (tmp_path / "rec.dat").unlink()
    assert "rec.dat is missing" in refused(tmp_path, header, "rec.hea")


def edf_bytes(file=edfio.Edf, signal=edfio.EdfSignal):
    signals = [signal(ECG[::10], 25, label="Resp"), signal(ECG, 250, label="EKG")]
    recording = edfio.Recording(startdate=START.date())
    out = io.BytesIO()
    file(signals, recording=recording, starttime=START.time(), annotations=[]).write(out)
    return out.getvalue()


@pytest.mark.parametrize("kind", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
def test_edf_and_bdf_are_read_a_few_records_at_a_time(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(edf, "BLOCK_BYTES", 2500)
    recording = opened(tmp_path, edf_bytes(*kind), "misnamed.csv")
    assert (recording.started, recording.duration_s) == (START, 12)
    np.testing.assert_allclose(samples_of(recording), ECG, atol=1e-4)


def test_the_pauses_of_an_interrupted_edf_are_gaps(tmp_path):
    content = edf_bytes().replace(b"EDF+C", b"EDF+D")
    content = content.replace(b"+10\x14\x14", b"+15\x14\x14").replace(
        b"+11\x14\x14", b"+16\x14\x14"
    )
    expected = np.insert(ECG, 2500, np.full(1250, np.nan))
    np.testing.assert_allclose(samples_of(opened(tmp_path, content)), expected, atol=1e-4)


def test_an_edf_header_must_match_the_file(tmp_path):
    content = edf_bytes()

    def promising(records):
        return content[:236] + b"%-8d" % records + content[244:]

    assert opened(tmp_path, promising(-1)).duration_s == 12
    assert "99,999,999" in refused(tmp_path, promising(99_999_999))
    assert "holds 12" in refused(tmp_path, promising(3))
    assert "truncated" in refused(tmp_path, content[:-1000])
    assert "truncated" in refused(tmp_path, content[:400])
    assert "limit" in refused(tmp_path, content[:252] + b"9999" + content[256:])


def sound_bytes(samples, form="WAV", subtype="PCM_16"):
    out = io.BytesIO()
    soundfile.write(out, samples, 2000, subtype, format=form)
    return out.getvalue()


@pytest.mark.parametrize(
    "form", [("WAV", "PCM_16"), ("WAVEX", "PCM_24"), ("WAV", "FLOAT"), ("FLAC",)]
)
def test_a_sound_file_is_a_sound_unless_the_user_says(tmp_path, form):
    content = sound_bytes(ECG / 2, *form)
    np.testing.assert_allclose(samples_of(opened(tmp_path, content), "mic"), ECG / 2, atol=1e-4)
    assert opened(tmp_path, content, signal="ecg").channel("ecg").rate_hz == 2000
    assert "truncated" in refused(tmp_path, content[:2000])


def test_stereo_needs_a_choice_unless_both_sides_are_the_same(tmp_path):
    assert opened(tmp_path, sound_bytes(np.column_stack([ECG, ECG]))).channel("mic")
    content = sound_bytes(np.column_stack([ECG, ECG / 2]))
    assert "--channel" in refused(tmp_path, content)
    second = samples_of(opened(tmp_path, content, channel="2"), "mic")
    np.testing.assert_allclose(second, ECG / 2, atol=1e-4)


HRM = (
    "[Params]\nDate=20241025\nStartTime=20:35:00.0\nLength=00:04:39.0\nInterval=238\n\n"
    "[IntTimes]\n00:03:05.0\t84\n\n[HRData]\n" + rows("{}", RR_MS)
)


def test_polar_hrm(tmp_path):
    recording = opened(tmp_path, HRM)
    assert (recording.started, intervals_ms(recording).tolist()) == (START, RR_MS.tolist())
    assert "heart rates" in refused(tmp_path, HRM.replace("=238", "=5"))
    assert "truncated" in refused(tmp_path, HRM[:400])
    assert "truncated" in refused(tmp_path, HRM[:50])


@pytest.mark.slow
def test_the_apps_own_exports(data):
    folder = data / "exports"
    watch = open_file(folder / "apple-watch.csv")
    assert (watch.channel("ecg").rate_hz, watch.channel("ecg").length) == (512.508, 13_360)
    assert samples_of(watch)[[0, -1]] == pytest.approx([-68.862, 5.374])
    signals = open_file(folder / "opensignals.txt")
    np.testing.assert_array_equal(samples_of(signals), np.loadtxt(folder / signals.name)[:, 5])
    rest = open_file(folder / "rr-rest.txt")
    assert intervals_ms(rest).tolist() == np.loadtxt(folder / rest.name).tolist()
    noisy = open_file(folder / "polar-noisy.hrm")
    assert (noisy.started, round(noisy.duration_s)) == (datetime(2020, 1, 1, 8, 57, 29), 2403)
    logger = open_file(folder / "polar-sensor-logger.txt")
    blocked = np.loadtxt(folder / logger.name, delimiter=";", skiprows=1, usecols=3)
    assert gaps_at(logger) == (np.flatnonzero(blocked) + 1).tolist()


@pytest.mark.slow
def test_real_intervals_and_real_counts_are_told_apart(data):
    """Both are bare whole numbers near 1000."""
    for path in sorted((data / "mitdb").glob("*.hea")):
        record = path.with_suffix("")
        counts = wfdb.rdrecord(record, sampto=20_000, physical=False).d_signal[:, 0]
        assert like_waveform(counts.astype(float)), path
        assert not like_waveform(np.diff(wfdb.rdann(str(record), "atr").sample) / 0.36), path


def test_what_is_no_plain_file_is_refused_at_once(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "pipe"), (".", "folder"), ("absent", "No such"), ("a\0", "name")):
        with pytest.raises(SeatbeatError, match=cause):
            open_file(tmp_path / name)


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(min(len(content), rng.choice([60, 900, 10**6]))))
        junk = rng.choice(
            [b"", b"-", b"9" * 30, b"\n", b",", b" ", b'"', b"e999", b"0", b"\xff", b":"]
        )
        content[at : at + (len(junk) if rng.random() < 0.5 else rng.integers(12))] = junk
    return bytes(content[: rng.integers(1, len(content))] if rng.random() < 0.2 else content)


@pytest.mark.slow
def test_damage_gives_a_recording_or_one_line(tmp_path):
    rng = np.random.default_rng(0)
    texts = [text[:1500] for text in (*SAME_INTERVALS.values(), *SAME_SAMPLES.values())]
    files = [("a.txt", text) for text in (*texts, APPLE["german"][:1500])]
    files += [("a.txt", HRM), ("a.edf", edf_bytes()), ("a.wav", sound_bytes(ECG))] * 15
    files += [("rec.hea", write_wfdb(tmp_path).read_text())] * 15
    for name, content in files * 2:
        content = damaged(content.encode() if isinstance(content, str) else content, rng)
        with contextlib.suppress(SeatbeatError):
            recording = opened(tmp_path, content, name)
            assert 0 < recording.duration_s < 32 * 86_400
            for channel in recording.channels:
                assert len(channel.read(0, 9)) == min(9, channel.length)
            if recording.beat_list:
                assert (np.diff(recording.beat_list.time_us) > 0).all()
