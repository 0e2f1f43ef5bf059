"""Loggers' tables: lists in cells, rows of several kinds, junk, and units that others belie."""

import numpy as np
import pytest

from seatbeat.files.outline import outline_of
from seatbeat.recording.opening import open_recording
from tests.host.files.samples import (
    ENDS_MS,
    RR_MS,
    at,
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

STAMPS = [at(ms) for ms in ENDS_MS]
FAST_MS = RR_MS * 2 // 3
SECONDS = range(1, FAST_MS.sum() // 1000 + 2)
PACKETS = [FAST_MS[np.cumsum(FAST_MS) // 1000 == second - 1].tolist() for second in SECONDS]


def joined(packets, separator):
    return [separator.join(map(str, packet)) for packet in packets]


INTERVAL_PACKETS = {
    "quoted": "timestamp,rr_intervals\n"
    + rows('{},"{}"', [at(s * 1000) for s in SECONDS], PACKETS),
    "unquoted": "time,rr,hr\n" + rows("{},{},97", SECONDS, PACKETS),
    "no header": rows("{};{}", [1_729_888_500_000 + s * 1000 for s in SECONDS], PACKETS),
    "no times": rows("{}", PACKETS),
    "newest first": "time;rr\n" + rows("{};{}", SECONDS[::-1], PACKETS[::-1]),
    "tuples": "time\tRR\n" + rows("{}\t{}", SECONDS, map(tuple, PACKETS)),
    "spaces": "time,RR (ms)\n" + rows("{},{}", SECONDS, joined(PACKETS, " ")),
    "semicolons": "time,rr\n" + rows("{},{}", SECONDS, joined(PACKETS, ";")),
    "like thousands": "time,rr\n" + rows('{},"{}"', SECONDS, joined(PACKETS, ",")),
    "past the header": "time,hr,rr\n" + rows("{},97,{}", SECONDS, joined(PACKETS, ",")),
    "decimal commas": "Zeit;RR\n"
    + commas(rows("{};{}", SECONDS, joined([np.divide(p, 1000) for p in PACKETS], " "))),
    "empty packets": "time,rr\n" + rows('{0}.0,"{1}"\n{0}.5,[]', SECONDS, PACKETS),
}


@pytest.mark.parametrize("form", INTERVAL_PACKETS)
def test_lists_of_intervals(tmp_path, form):
    recording = opened(tmp_path, INTERVAL_PACKETS[form])
    assert gaps_at(recording) == []
    assert intervals_ms(recording) == pytest.approx(FAST_MS, abs=0.002)


def test_lost_packets_of_intervals_are_a_gap(tmp_path):
    kept = [index for index in range(len(PACKETS)) if not 50 <= index < 70]
    text = "time,rr\n" + "".join(f'{SECONDS[i]},"{PACKETS[i]}"\n' for i in kept)
    recording = opened(tmp_path, text)
    assert gaps_at(recording) == [sum(map(len, PACKETS[:50])) + 1]
    assert recording.duration_s == pytest.approx(FAST_MS.sum() / 1000, abs=1)


MICROVOLTS = np.round(ecg(130, 73 * 40 / 130) * 1000).astype(int)
LISTS = MICROVOLTS.reshape(-1, 73).tolist()
PACKET_S = np.arange(40) * 73 / 130
PACKET_NS = (1.7e18 + PACKET_S * 1e9).astype(np.int64)
SAMPLE_PACKETS = {
    "polar h10": "Real Timestamp,Type,Timestamp (ns),ECG Samples (uV)\n"
    + rows('{},ECG,{},"{}"', map(at, PACKET_S * 1000), PACKET_NS, LISTS),
    "two rows of names": "Details,,Values\nType,Time (s),ECG\n"
    + rows('ECG,{:.3f},"{}"', PACKET_S, LISTS),
    "rounded times": "time,ecg\n" + rows('{:.3f},"{}"', PACKET_S, LISTS),
    "ms unsaid": "t;data\n" + rows("{:.0f};{}", PACKET_S * 1000, joined(LISTS, " ")),
    "newest first": "time,ecg\n" + rows("{},{}", PACKET_S[::-1], LISTS[::-1]),
    "a rate column": "n,fs,ecg\n" + rows('{},130,"{}"', range(40), joined(LISTS, ",")),
    "one row": f'date,sample_rate,samples\n{at(0)},130,"{MICROVOLTS.tolist()}"\n',
    "beside other lists": "time,acc,ecg\n" + rows('{},"[1, 2, 3]","{}"', PACKET_S, LISTS),
    "among other rows": "time,type,data\n"
    + rows('{0},HR,75\n{0},ECG,"{1}"\n{0},ACC,"[1, 2, 3]"', PACKET_S, LISTS),
}


@pytest.mark.parametrize("form", SAMPLE_PACKETS)
def test_lists_of_samples(tmp_path, form):
    recording = opened(tmp_path, SAMPLE_PACKETS[form])
    assert recording.channel("ecg").rate_hz == pytest.approx(130, abs=0.01)
    np.testing.assert_array_equal(samples_of(recording), MICROVOLTS)


@pytest.mark.parametrize("jitter_s", [0, 0.1])
def test_lost_packets_of_samples_keep_their_place(tmp_path, jitter_s):
    kept = np.delete(np.arange(40), [9, 25, 26, 27])
    times_s = PACKET_S + np.random.default_rng(0).uniform(0, jitter_s, 40)
    text = "time,ecg\n" + rows('{},"{}"', times_s[kept], [LISTS[i] for i in kept])
    expected = np.where(np.isin(np.arange(40), kept).repeat(73), MICROVOLTS, np.nan)
    np.testing.assert_array_equal(samples_of(opened(tmp_path, text)), expected)


EVENTS = {
    "openhrv": "event,value,timestamp\nSensors,Polar H10 1A,2024-10-25T20:34:00\n"
    + rows("InterBeatInterval,{0},{1}\nHeartRateVariability,310.5,{1}", RR_MS, STAMPS),
    "garmin": rows("{1};STEPS;899.0\n{1};HEART_RATE_VARIABILITY;{0}.0", RR_MS, STAMPS),
    "garmin's intervals first": rows("{1};HEART_RATE_VARIABILITY;{0}\n{1};STRESS;7", RR_MS, STAMPS),
    "other names": "Zeit;Typ;Wert\n" + commas(rows("{1};HR;64\n{1};RR;{0}", RR_MS, ENDS_MS / 1000)),
    "under a title": "My run;;\n;;\n" + rows("{1};STEPS;899;\n{1};RR;{0}", RR_MS, STAMPS),
    "a stated delimiter": "sep=;\n" + rows("{1};STEPS;899\n{1};RR;{0}", RR_MS, STAMPS),
    "in two cases": rows("hr,64\n{},{}", ["ibi", "IBI"] * 150, RR_MS),
    "no times": rows("hr,64\nibi,{}", RR_MS),
}


@pytest.mark.parametrize("form", EVENTS)
def test_only_the_intervals_of_an_event_log_are_read(tmp_path, form):
    recording = opened(tmp_path, EVENTS[form])
    assert (gaps_at(recording), intervals_ms(recording).tolist()) == ([], RR_MS.tolist())
    assert recording.read_as.startswith("a log of events")


@pytest.mark.parametrize("labels", [("N", "V"), ("rest", "stress"), ("baseline", "ECG")])
def test_labels_on_one_series_leave_no_row_out(tmp_path, labels):
    text = "time,type,rr\n" + rows("{},{},{}", STAMPS, np.repeat(labels, 150), RR_MS)
    assert intervals_ms(opened(tmp_path, text)).tolist() == RR_MS.tolist()


@pytest.mark.parametrize("timed", [False, True])
def test_junk_intervals_take_no_time(tmp_path, timed):
    values = [*RR_MS[:100], 1878949389, 0, 14679420, 68732, *RR_MS[100:]]
    stamps = np.insert(ENDS_MS, 100, [ENDS_MS[99]] * 4)
    text = "time,rr\n" + rows("{},{}", stamps, values) if timed else rows("{}", values)
    recording = opened(tmp_path, text)
    assert recording.duration_s == pytest.approx(ENDS_MS[-1] / 1000)
    assert gaps_at(recording) == ([] if timed else [101])
    assert "4 that no heart could have" in recording.read_as


TICKS = np.round(RR_MS * 1.024).astype(int)
RATES = np.round(61440 / TICKS).astype(int)
PHONE_S = np.ceil(ENDS_MS / 1000) + 30 * (ENDS_MS > 100_000)  # whole seconds, and a dropout
STRAP_TICKS = {
    "in the name": "rr (1/1024 s)\n" + rows("{}", TICKS),
    "in a name's end": "time,hr,rr_1024\n" + rows("{},{},{}", STAMPS, RATES, TICKS),
    "in a row of units": "time;RR\ns;1/1024 s\n" + rows("{};{}", ENDS_MS / 1000, TICKS),
    "in a comment": "# intervals in 1/1024 s\n" + rows("{}", TICKS),
    "by exact times": "time,rr\n" + rows("{},{}", STAMPS, TICKS),
    "by a phone's times": "time,rr\n" + rows("{},{}", PHONE_S, TICKS),
    "by the heart rates": "hr,rr\n" + rows("{},{}", RATES, TICKS),
}


@pytest.mark.parametrize("form", STRAP_TICKS)
def test_a_straps_own_unit(tmp_path, form):
    recording = opened(tmp_path, STRAP_TICKS[form])
    assert intervals_ms(recording) == pytest.approx(RR_MS, abs=0.5)
    assert "in 1/1024 s" in recording.read_as


DOUBTS = {
    "ms by name": (
        "time,rr (ms)\n" + rows("{},{}", STAMPS, TICKS),
        "--time-unit 1/1024s",
        {"time_unit": "1/1024s"},
    ),
    "ms by the times": (
        "time,rr (1/1024 s)\n" + rows("{},{}", STAMPS, RR_MS),
        "--time-unit ms",
        {"time_unit": "ms"},
    ),
    "other heart rates": (
        "hr,rr\n" + rows("{},{}", RATES * 2, RR_MS),
        "--time-unit",
        {"time_unit": "ms"},
    ),
    "other times": (
        "time,rr\n" + rows("{},{}", ENDS_MS / 1150, RR_MS),
        "--values",
        {"values": "rr"},
    ),
    "samples": ("RR (samples)\n" + rows("{}", RR_MS * 2), "--rate", {"rate_hz": 2000}),
    "unknown events": (
        "event,value,time\n" + rows("Beat,{0},{1}\nScore,20,{1}", RR_MS, STAMPS),
        "--channel one of 'Beat', 'Score'",
        {"channel": "beat"},
    ),
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_file_that_disagrees_with_itself_names_the_flag_that_wins(tmp_path, case):
    content, flag, options = DOUBTS[case]
    assert flag in refused(tmp_path, content)
    assert intervals_ms(opened(tmp_path, content, **options)) == pytest.approx(RR_MS, abs=0.5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SAMPLE_PACKETS["rounded times"][:-30], "line 41"),
        (SAMPLE_PACKETS["rounded times"].replace("time,", "fs=250\ntime (s),"), "--rate"),
        ("time,payload\n" + rows("{},{}", PACKET_S, ["0a1b" * 50] * 40), "--values times"),
        ("time,a,b\n" + rows('{0},"{1}","{1}"', PACKET_S, LISTS), "--channel"),
        (rows('{{"time": {}, "rr": {}}}', SECONDS, PACKETS), "JSON"),
        ("fs,time (s),ecg\n" + rows("250,{},{}", np.arange(2920) / 130, MICROVOLTS), "--rate"),
    ],
    ids=range(6),
)
def test_what_would_be_misread_is_refused(tmp_path, content, cause):
    assert cause in refused(tmp_path, content)


def test_a_signal_that_the_user_names_is_a_waveform_whatever_it_looks_like(tmp_path):
    channel = opened(tmp_path, rows("{}", RR_MS), rate_hz=360, signal="ecg").channel("ecg")
    assert channel.read(0, 300).tolist() == RR_MS.tolist()


def test_a_waveform_is_known_by_its_shape(tmp_path):
    pulse, spikes = rows("{}", pulse_wave(100)), rows("{}", ecg(250))

    def kinds(content, **options):
        return [channel.kind for channel in opened(tmp_path, content, **options).channels]

    assert kinds("fs=100\n" + pulse) == kinds("fs=100\nhr\n" + pulse) == ["ppg"]
    assert kinds("fs=250\n" + spikes) == kinds("fs=100\nECG\n" + pulse, signal="ecg") == ["ecg"]
    assert kinds("fs=100\nECG\n" + pulse, signal="ppg") == ["ppg"]
    assert "--signal" in refused(tmp_path, "fs=100\nECG\n" + pulse)
    assert "--signal" in refused(tmp_path, "fs=250\nPPG\n" + spikes)


@pytest.mark.slow
def test_real_ecgs_and_real_pulse_waves_are_told_apart(data):
    for header in sorted((data / "cinc2015").glob("*.hea"))[::3]:
        recording = open_recording(header)
        assert not outline_of(recording.channel("ecg")).like_pulse, header
        assert outline_of(recording.channel("ppg")).like_pulse, header
