import json
import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from seatbeat.files import open_file
from seatbeat.files.series import numbers, spool, waveforms
from tests.host.files.samples import START, at, commas, ecg, opened, refused, rows, samples_of

RATE_HZ = 250
ECG = ecg(RATE_HZ)
INDEX = np.arange(len(ECG))
TIME_S, TIME_MS = INDEX / RATE_HZ, INDEX * 4
COUNTS = np.round(ECG * 200 + 512).astype(int)
STAMPS = [at(ms) for ms in TIME_MS]

SAME_SAMPLES = {
    "seconds": "time,ECG\n" + rows("{},{}", TIME_S, ECG),
    "ms": "Time (ms)\tEKG [mV]\n" + rows("{}\t{}", TIME_MS, ECG),
    "ms unsaid": "t,ecg0\n" + rows("{},{}", TIME_MS, ECG),
    "minutes": "time (min),ECG\n" + rows("{},{}", TIME_S / 60, ECG),
    "µs unsaid": "timestamp,Lead II\n" + rows("{},{}", TIME_MS * 1000, ECG),
    "no header": rows("{} {}", TIME_S, ECG),
    "unknown names": "x,y\n" + rows("{},{}", TIME_S, ECG),
    "time last": "ECG,time\n" + rows("{},{}", ECG, TIME_S),
    "german": ("Messung 7\n\nZeit [s];EKG [µV]\n" + commas(rows("{};{}", TIME_S, ECG))).encode(
        "cp1252"
    ),
    "quoted decimal commas": "time,ecg\n"
    + commas(rows('"{}"|"{}"', TIME_S, ECG)).replace("|", ","),
    "utf-16": ("time\tMLII\n" + rows("{}\t{}", TIME_S, ECG)).encode("utf-16"),
    "numpy": "# time ecg\n" + rows("{:.18e} {:.18e}", TIME_S, ECG),
    "aligned": "  Time (s)   Resp   ECG (mV)\n" + rows("{:9.3f} {:7} {:9.3f}", TIME_S, COUNTS, ECG),
    "index and time": ",time,resp,II\n" + rows("{},{},{},{}", INDEX, TIME_S, COUNTS, ECG),
    "physionet": "'Elapsed time','MLII','V5'\n'hh:mm:ss.mmm','mV','mV'\n"
    + rows("'0:{:06.3f}',{},{}", TIME_S, ECG, -ECG),
    "dates": "timestamp,ecg\n" + rows("{}+02:00,{}", STAMPS, ECG),
    "newest first": "time,ecg\n" + rows("{},{}", TIME_S[::-1], ECG[::-1]),
    "a duplicate row": "time,ecg\n"
    + rows("{},{}", np.insert(TIME_S, 9, TIME_S[9]), np.insert(ECG, 9, ECG[9])),
    "an empty time": "time,ecg\n" + rows("{},{}", ["", *TIME_S[1:7], "", *TIME_S[8:]], ECG),
    "rate in a title": "Sampling Rate (Hz):= 250.00\n" + rows("{}", ECG),
    "rate in a comment": "# fs=250\n# filter 50 Hz\n" + rows("{}", ECG),
    "rate in a row": "Sample rate,250\nsample,ecg\n" + rows("{},{}", INDEX, ECG),
    "one line": "sampling frequency 250 Hz\n" + ",".join(map(str, ECG)),
    "polar": "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    + rows("{};{};{};{}", STAMPS, 599616050941733632 + TIME_MS * 10**6, TIME_MS * 1.0, ECG),
    "sparse heart rates": "time,ecg,hr,rr\n"
    + rows(
        "{},{}{}",
        1729888500 * 10**9 + TIME_MS * 10**6,
        ECG,
        np.where(INDEX % 200 == 199, ",75,800", ""),
    ),
}


@pytest.mark.parametrize("form", SAME_SAMPLES)
def test_every_form_gives_the_same_samples(tmp_path, form):
    recording = opened(tmp_path, SAME_SAMPLES[form])
    assert recording.channel("ecg").rate_hz == RATE_HZ
    np.testing.assert_allclose(samples_of(recording), ECG, atol=1e-6)


@pytest.mark.parametrize("form", ["german", "one line", "newest first", "a duplicate row"])
def test_the_size_of_a_chunk_changes_nothing(tmp_path, monkeypatch, form):
    monkeypatch.setattr(numbers, "CHUNK_CHARS", 97)
    monkeypatch.setattr(waveforms, "BLOCK_ROWS", 101)
    np.testing.assert_allclose(samples_of(opened(tmp_path, SAME_SAMPLES[form])), ECG, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("rate_hz", [130.03, 360, 512.508, 1000, 8000])
@pytest.mark.parametrize("decimals", [2, 3, 6])
def test_the_rate_comes_from_rounded_times(tmp_path, rate_hz, decimals):
    values = ecg(rate_hz, 10 if rate_hz < 2000 else 4)
    times_s = np.round(np.arange(len(values)) / rate_hz, decimals)
    channel = opened(tmp_path, "time,ecg\n" + rows("{},{}", times_s, values)).channel("ecg")
    assert channel.length == len(values)
    assert channel.rate_hz == pytest.approx(rate_hz, rel=10**-decimals / 4)


@pytest.mark.parametrize(
    ("times", "slack"),
    [
        (TIME_S, 0),
        (TIME_S + np.random.default_rng(3).uniform(0, 0.01, len(ECG)), 3),
        (INDEX // 50 * 50 / RATE_HZ, 15),
    ],
    ids=["exact", "jitter", "packets"],
)
def test_a_jump_in_time_is_a_gap(tmp_path, times, slack):
    kept = np.delete(INDEX, slice(1000, 1500))
    recording = opened(tmp_path, "time,ecg\n" + rows("{},{}", times[kept], ECG[kept]))
    missing = np.flatnonzero(np.isnan(samples_of(recording)))
    assert missing[0] == 1000
    assert len(missing) == pytest.approx(500, abs=slack)
    assert recording.channel("ecg").rate_hz == pytest.approx(RATE_HZ, rel=slack / 1000)


def test_frequent_losses_do_not_bend_the_rate(tmp_path):
    kept = INDEX[INDEX % 100 < 90]
    recording = opened(tmp_path, "time,ecg\n" + rows("{},{}", TIME_S[kept], ECG[kept]))
    assert recording.channel("ecg").rate_hz == RATE_HZ
    assert np.flatnonzero(~np.isnan(samples_of(recording))).tolist() == kept.tolist()


@pytest.mark.parametrize("blank", ["", "NaN", "NA", "inf"])
def test_missing_values_stay_in_place(tmp_path, blank):
    lost = (INDEX < 3) | (INDEX // 100 == 7)
    text = "time,ecg\n" + rows("{},{}", TIME_S, np.where(lost, blank, ECG.astype(str)))
    assert np.isnan(samples_of(opened(tmp_path, text))).tolist() == lost.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("header", "form", "blank"), [("t,ecg", "{},{}", ""), ("", "{1}", "nan")])
def test_a_recording_may_open_with_a_long_gap(tmp_path, header, form, blank):
    values = [blank] * 70_000 + ECG.tolist()
    text = f"fs=250\n{header}\n" + rows(form, np.arange(len(values)) / RATE_HZ, values)
    expected = np.append(np.full(70_000, np.nan), ECG)
    np.testing.assert_allclose(samples_of(opened(tmp_path, text)), expected, atol=1e-6)


def test_each_column_gets_its_kind(tmp_path):
    header = "time,ABP,Pleth,APW,PCG,ECG quality,V1,II\n"
    text = header + rows("{0},{1},{1},{1},{1},{1},{1},{2}", TIME_S, COUNTS, ECG)
    kinds = {channel.name: channel.kind for channel in opened(tmp_path, text).channels}
    assert kinds == {
        "ABP": "pressure", "Pleth": "ppg", "APW": "mic", "PCG": "pcg", "V1": "ecg", "II": "ecg",
    }  # fmt: skip
    assert opened(tmp_path, text, channel="ii").channel("ecg").name == "II"
    assert opened(tmp_path, text, channel="6", signal="mic").channel("mic").name == "ECG quality"


SLOWING = np.cumsum(np.where(INDEX < 1500, 0.004, 0.008))
DOUBTS = {
    "no rate": (rows("{}", ECG), "--rate", {"rate_hz": 250}),
    "counts the size of intervals": (rows("{}", COUNTS), "--rate", {"rate_hz": 250}),
    "volts the size of intervals": (rows("{}", ECG / 2 + 1.2), "--rate", {"rate_hz": 250}),
    "counts the size of heart rates": (rows("{}", COUNTS // 4), "--rate", {"rate_hz": 250}),
    "a counter": ("time,ecg\n" + rows("{},{}", INDEX, ECG), "--rate", {"rate_hz": 250}),
    "two unknown columns": (
        "time,a,b\n" + rows("{},{},{}", TIME_S, COUNTS, ECG),
        "--channel: 1 'time', 2 'a', 3 'b'",
        {"channel": "b"},
    ),
    "two rates": (
        "fs=500\ntime (s),ecg\n" + rows("{},{}", TIME_S, ECG),
        "--rate",
        {"rate_hz": 250},
    ),
    "time runs backwards": (
        "time,ecg\n" + rows("{},{}", TIME_S % 7, ECG),
        "--rate",
        {"rate_hz": 250},
    ),
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_doubt_names_the_flag_that_settles_it(tmp_path, case):
    content, flag, options = DOUBTS[case]
    assert flag in refused(tmp_path, content)
    channel = opened(tmp_path, content, **options).channel("ecg")
    assert (channel.rate_hz, channel.length) == (RATE_HZ, len(ECG))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,ecg\n" + rows("{:.3f},{}", SLOWING, ECG), "change pace"),
        ("time,ecg\n" + rows("{},{}", TIME_S + 1e7 * (INDEX > 9), ECG), "limit"),
        ("time,ecg\n" + rows("{},({})", TIME_S, abs(ECG)), "line 2"),
        ("time,ecg\n" + rows("{},", TIME_S), "empty"),
        ("time,ecg\n" + rows("{},{}", TIME_S, ECG) + "1" * 2_000_000, "characters long"),
    ],
    ids=range(5),
)
def test_what_no_flag_mends_is_refused(tmp_path, text, cause):
    assert cause in refused(tmp_path, text)


@pytest.mark.parametrize("rate_hz", [0, -5, float("nan"), float("inf"), 1e-9])
def test_an_impossible_rate_is_refused(tmp_path, rate_hz):
    assert "rate" in refused(tmp_path, rows("{}", ECG), rate_hz=rate_hz)


MICROVOLTS = np.round(ECG * 1000.37, 3)
APPLE = {
    "english": 'Name,A\nDate of Birth,"Jan 1, 1980"\nRecorded Date,2024-10-25 20:35:00 +0200\n'
    "Software Version,1.90\nSample Rate,512.508 hertz\n\n\nLead,Lead I\nUnit,µV\n\n"
    + rows("{}", MICROVOLTS),
    "german": 'Name,A\nGeburtstag,"01.01.1980"\nAufzeichnungsdatum,2024-10-25 20:35:00 +0200\n'
    'Softwareversion,1.90\nMessrate,"512,508 Hertz"\n\n\nAbleitung,Ableitung I\nEinheit,µV\n\n'
    + commas(rows("{}", MICROVOLTS)),
    "french": "Nom;A\nDate d’enregistrement;2024-10-25 20:35:00 +0200\nVersion;2\n"
    "Fréquence;512,508\xa0hertz\n;\nDérivation;Dérivation I\nUnité;µV\n;\n"
    + commas(rows("{};", MICROVOLTS)),
    "japanese": "名前,A\n記録日,2024-10-25 20:35:00 +0200\nサンプルレート,512.508ヘルツ\n\n"
    "リード,リードI\n単位,µV\n\n" + rows("{}", MICROVOLTS),
}


@pytest.mark.parametrize("language", APPLE)
def test_apple_watch_in_any_language(tmp_path, language):
    recording = opened(tmp_path, APPLE[language])
    assert recording.channel("ecg").rate_hz == 512.508
    assert recording.started.replace(tzinfo=None) == START
    np.testing.assert_allclose(samples_of(recording), MICROVOLTS, rtol=1e-6)


def test_open_signals_with_several_sensors_and_lost_rows(tmp_path):
    device = {
        "sensor": ["EDA", "ECGBIT", "RAW"],
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2", "A3"],
        "sampling rate": RATE_HZ,
        "date": "2024-3-5",
        "time": "7:3:47.29",
    }
    kept = np.delete(INDEX, slice(700, 705))
    text = f"# OpenSignals Text File Format\n# {json.dumps({'x': device})}\n# EndOfHeader\n" + rows(
        "{}\t0\t1\t0\t0\t{}\t{}\t{}\t", kept % 16, kept % 7, COUNTS[kept], COUNTS[kept] + 9
    )
    recording = opened(tmp_path, text)
    expected = np.where(np.isin(INDEX, kept), COUNTS, np.nan)
    np.testing.assert_array_equal(samples_of(recording), expected)
    assert recording.started == datetime(2024, 3, 5, 7, 3, 47, 290_000)
    np.testing.assert_array_equal(samples_of(opened(tmp_path, text, channel="A3")), expected + 9)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "MEMORY_BYTES", 1 << 16)
    peaks = []
    for repeats in (100, 400):
        path = tmp_path / f"{repeats}.csv"
        path.write_text("fs=250\n" + rows("{}", ECG) * repeats)
        tracemalloc.start()
        channel = open_file(path).channel("ecg")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert channel.length == repeats * len(ECG)
    assert peaks[1] < 1.2 * peaks[0]
