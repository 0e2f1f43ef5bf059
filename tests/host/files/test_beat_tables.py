import subprocess
import sys

import numpy as np
import pytest

from tests.host.files.samples import (
    ENDS_MS,
    RR_MS,
    START,
    at,
    commas,
    gaps_at,
    intervals_ms,
    opened,
    refused,
    rows,
)

RR_S, ENDS_S, INDEX = RR_MS / 1000, ENDS_MS / 1000, range(1, len(RR_MS) + 1)
TIMES_MS = np.append(0, ENDS_MS)
LIST = rows("{}", RR_MS)
STAMPS = [at(ms) for ms in ENDS_MS]
UNIX_MS = 1_729_888_500_000

SAME_INTERVALS = {
    "ms": LIST,
    "seconds": rows("{}", RR_S),
    "scientific": rows("{:.18e}", RR_S),
    "decimal commas": commas(rows("{}", RR_S)),
    "ms with a decimal comma": commas(rows("{:.1f}", RR_MS)),
    "quoted decimal commas": commas(rows('"{}"', RR_S)),
    "unit after a comma": "RR, s\n" + commas(rows("{}", RR_S)),
    "thousands commas": rows("{:,}", RR_MS),
    "thousands points": "RR [ms]\n" + rows("{:,}", RR_MS).replace(",", "."),
    "thousands spaces": rows("{:,}", RR_MS).replace(",", " "),
    "units in cells": rows("{} ms", RR_MS),
    "trailing commas": rows("{},", RR_MS),
    "trailing semicolons": rows("{};", RR_MS),
    "indented": rows("  {}\t", RR_MS),
    "utf-8 mark": LIST.encode("utf-8-sig"),
    "utf-16": ("RR\r\n" + LIST.replace("\n", "\r\n")).encode("utf-16"),
    "utf-16 unmarked": LIST.encode("utf-16-be"),
    "windows-1252": ("Ruhemessung für Jörg\n" + LIST).encode("cp1252"),
    "windows-1251": ("Интервалы\n" + LIST).encode("cp1251"),
    "old mac": LIST.replace("\n", "\r"),
    "blank rows": "\n\n" + LIST.replace("\n", "\n\n"),
    "titles": "Subject 12\n2024-10-25 morning\nAge: 45\n\nRR-Intervals\n" + LIST,
    "misleading title": "Heart rate study\n" + LIST,
    "title about the ecg": "ECG study, day 2\n\n" + LIST,
    "comments and a footer": "# strap\n" + LIST + "End of data\nMean: 930\n",
    "one line": ",".join(map(str, RR_MS)),
    "one spaced line": " ".join(map(str, RR_S)) + "\n",
    "one line of decimal commas": commas(";".join(map(str, RR_S))),
    "one spaced line of decimal commas": commas(" ".join(map(str, RR_S))),
    "one line under a title": "My night\n" + ", ".join(map(str, RR_MS)),
    "one labelled line": "RR\t" + "\t".join(map(str, RR_MS)),
    "json": str(RR_MS.tolist()),
    "indented json": "[\n" + rows("  {},", RR_MS)[:-2] + "\n]",
    "index": rows("{},{}", INDEX, RR_MS),
    "pandas": ",0\n" + rows("{},{}", range(len(RR_MS)), RR_MS),
    "r": '"x"\n' + rows('"{}" {}', INDEX, RR_MS),
    "kubios": rows("{}\t{}", ENDS_S, RR_S),
    "unnamed times in ms": rows("{},{}", ENDS_MS, RR_MS),
    "spaces and decimal commas": commas(rows("{:.3f}  {:.3f}", ENDS_S, RR_S)),
    "units row": "Time;IBI\ns;ms\n" + rows("{};{}", ENDS_S, RR_MS),
    "excel's separator line": "sep=;\nNr;RR;HF\n" + rows("{};{};{}", INDEX, RR_MS, 60_000 // RR_MS),
    "padded preamble": "Name,Ada,\nAge,45,\n,,\nn,rrInterval,kind\n"
    + rows("{},{},N", INDEX, RR_MS),
    "labels": rows("{} N", RR_S),
    "total": "beat,rr\n" + rows("{},{}", INDEX, RR_MS) + f"Total,{ENDS_MS[-1]}\n",
    "polar rr": "Phone timestamp;RR-interval [ms]\n" + rows("{};{}", STAMPS, RR_MS),
    "newest first": "time,rr\n" + rows("{},{}", STAMPS[::-1], RR_MS[::-1]),
    "duplicate rows": "time,rr\n" + rows("{0},{1}\n{0},{1}", STAMPS, RR_MS),
    "rows sent again": "time,rr\n"
    + rows("{},{}", STAMPS[:90] + STAMPS[80:], [*RR_MS[:90], *RR_MS[80:]]),
    "beat numbers called time": "time,rr\n" + rows("{},{}", INDEX, RR_MS),
    "times of packets": "timestamp, rr, since_start\n"
    + rows("{}, {}, {}", UNIX_MS + ENDS_MS // 2000 * 2000, RR_MS, ENDS_MS - RR_MS),
    "only times of packets": "timestamp,rr\n" + rows("{},{}", ENDS_MS // 2000 * 2, RR_MS),
    "times to the minute": "date;rr\n"
    + rows("{};{}", [at(ms, "%d.%m.%Y %H:%M") for ms in ENDS_MS], RR_MS),
    "clock across midnight": "Date Time RR\n"
    + rows("{} {}", [at(ms + 12_200_000, "%Y-%m-%d %H:%M:%S") for ms in ENDS_MS], RR_MS),
    "time of day across midnight": "Zeit;RR\n"
    + rows("{};{}", [at(ms + 12_200_000, "%H:%M:%S") for ms in ENDS_MS], RR_MS),
    "times as excel spoils them": "time,rr\n"
    + rows("{},{}", [at(ms + 1_400_000, "%M:%S.%f")[:7] for ms in ENDS_MS], RR_MS),
    "a spare column for a second beat": "time,hr,rr1,rr2\n"
    + rows("{0},60,{1},{2}\n{0},60,{3},", ENDS_S[2::3].round(), *RR_MS.reshape(-1, 3).T),
    "a pressure for each beat": "time,BP,RR\n" + rows("{},{},{}", ENDS_S, RR_MS // 8, RR_MS),
    "empatica": "1600000000.000000, IBI\n" + rows("{:.6f},{:.6f}", ENDS_S + 7, RR_S),
    "beat times": rows("{}", TIMES_MS / 1000),
    "beat times in ms": rows("{}", TIMES_MS),
    "beat times with decimal commas": commas(rows("{:.3f}", TIMES_MS / 1000)),
    "beat times on one line": " ".join(map(str, TIMES_MS / 1000)),
    "beat times and labels": "time,type\n" + rows("{},N", TIMES_MS / 1000),
    "numbered beat times": "beat,time\n" + rows("{},{}", range(len(TIMES_MS)), TIMES_MS / 1000),
    "unix beat times": "timestamp\n" + rows("{}", UNIX_MS + TIMES_MS),
    "dated beats, newest first": rows("{}", map(at, TIMES_MS[::-1])),
}


@pytest.mark.parametrize("form", SAME_INTERVALS)
def test_every_form_gives_the_same_intervals(tmp_path, form):
    recording = opened(tmp_path, SAME_INTERVALS[form])
    assert gaps_at(recording) == []
    assert intervals_ms(recording) == pytest.approx(RR_MS, abs=0.002)


@pytest.mark.parametrize(
    "intervals", [[800] * 400, [1000] * 400, [800, 810, 790], [800], range(700, 1100), [0.8, 0.8]]
)
def test_steady_short_and_rising_lists_are_intervals(tmp_path, intervals):
    assert len(intervals_ms(opened(tmp_path, rows("{}", intervals)))) == len(intervals)


@pytest.mark.parametrize("bad", ["0", "-1", "NaN", "#DIV/0!", '""', "65", "30000"])
def test_an_impossible_interval_is_a_gap(tmp_path, bad):
    recording = opened(tmp_path, rows("{}", [*RR_MS[:100], bad, *RR_MS[100:]]))
    assert gaps_at(recording) == [101]
    assert set(intervals_ms(recording)) <= set(RR_MS)


@pytest.mark.parametrize("stamps", [ENDS_S, ENDS_S - RR_S, STAMPS, UNIX_MS + ENDS_MS])
def test_rows_left_out_are_a_gap_that_keeps_its_length(tmp_path, stamps):
    kept = np.delete(np.arange(len(RR_MS)), [50, *range(200, 230)])
    recording = opened(tmp_path, "time,rr\n" + rows("{},{}", np.array(stamps)[kept], RR_MS[kept]))
    assert gaps_at(recording) == [51, 201]
    assert intervals_ms(recording) == pytest.approx(RR_MS[kept], abs=0.002)
    assert recording.duration_s == pytest.approx(ENDS_S[-1], abs=0.001)


def test_a_jump_shows_through_the_jitter_of_a_phone(tmp_path):
    arrivals = np.ceil(ENDS_S) + 20 * (np.arange(len(RR_MS)) >= 150)
    recording = opened(tmp_path, "time,rr\n" + rows("{},{}", arrivals, RR_MS))
    assert gaps_at(recording) == [151]
    assert recording.duration_s == pytest.approx(ENDS_S[-1] + 20, abs=1)


def test_a_clock_that_is_set_back_breaks_the_series(tmp_path):
    times_s = ENDS_S + 3600 * (np.arange(len(RR_MS)) < 150)
    assert gaps_at(opened(tmp_path, "time,rr\n" + rows("{},{}", times_s, RR_MS))) == [151]


def test_like_rows_under_a_coarse_clock_are_no_duplicates(tmp_path):
    stamps = [at(800 * beat, "%H:%M:%S") for beat in INDEX]
    assert len(intervals_ms(opened(tmp_path, "time,rr\n" + rows("{},800", stamps)))) == len(INDEX)


def test_polar_flags_become_gaps(tmp_path):
    index = np.arange(len(RR_MS))
    header = (
        "Phone timestamp;PP-interval [ms];error estimate [ms];blocker;contact;contact;hr [bpm]\n"
    )
    body = rows("{};{};10;{:d};{:d};1;60", STAMPS, RR_MS, index == 9, index != 19)
    recording = opened(tmp_path, header + body)
    assert gaps_at(recording) == [10, 20]
    assert recording.started.replace(microsecond=0) == START


def test_beat_times_keep_their_origin(tmp_path):
    assert opened(tmp_path, rows("{}", ENDS_S + 100)).beat_list.time_us[0] == 100e6 + RR_MS[0] * 1e3


HEART_RATES = 60_000 // RR_MS
SECONDS = [at(1000 * second) for second in INDEX]
REFUSED = {
    "heart rates": (rows("{}", HEART_RATES), "heart rates"),
    "polar hr": (
        "Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];\n"
        + rows("{};{};{}", SECONDS, HEART_RATES, RR_MS // 30),
        "heart rates",
    ),
    "unnamed timed heart rates": (rows("{},{}", SECONDS, HEART_RATES), "heart rates"),
    "heart rates among other things": (
        "Time,HR (bpm),Speed,Altitude\n"
        + rows("{},{},{},{}", SECONDS, HEART_RATES, RR_MS / 90, RR_MS // 2),
        "heart rates",
    ),
    "heart rates and an altitude": (
        "Time,HR (bpm),Altitude\n" + rows("{},{},{}", SECONDS, HEART_RATES, RR_MS),
        "heart rates",
    ),
    "one interval a second": ("time,rr\n" + rows("{},{}", SECONDS, RR_MS - 300), "do not add up"),
    "two columns of intervals": ("rr raw,rr clean\n" + rows("{0},{0}", RR_MS), "--channel"),
    "a wrapped list": (rows("{} {} {} {}", *RR_MS.reshape(-1, 4).T), "--values rr"),
    "wrong unit": ("RR (ms)\n" + rows("{}", RR_S), "--time-unit"),
    "samples or ms": (rows("{}", ENDS_MS * 360 // 1000), "--rate"),
    "day or month": (
        "date,rr\n" + rows("{},{}", [at(ms, "01/02/%Y %H:%M:%S") for ms in ENDS_MS], RR_MS),
        "--date-order",
    ),
    "a word among the numbers": (rows("{}", [*RR_MS[:6], "oops", *RR_MS]), "line 7 has 'oops'"),
    "a typo in the first row": ("n,rr\n1,8o0\n" + rows("{},{}", INDEX, RR_MS), "line 2 has '8o0'"),
    "a row cut short": ("time,rr\n" + rows("{},{}", ENDS_S, RR_MS) + "280.", "truncated"),
    "times out of order": (rows("{}", [*ENDS_S[:200], *ENDS_S[:100]]), "backwards at beat 201"),
    "sorted by interval": (
        "time,rr\n" + rows("{},{}", ENDS_S[RR_MS.argsort()], np.sort(RR_MS)),
        "sort them",
    ),
    "series in rows": (
        "time," + ",".join(map(str, ENDS_S)) + "\nrr," + ",".join(map(str, RR_MS)),
        "each series in a column",
    ),
    "a header alone": ("time,rr\n", "no rows"),
    "prose": ("Dear reader,\nthere are 2 things to say.\n", "check that it is a recording"),
    "nothing": ("", "empty"),
    "a spreadsheet": (b"PK\x03\x04" + bytes(100), "save it as CSV"),
    "noise": (np.random.default_rng(0).bytes(5000), "binary"),
    "over a month": (rows("{}", [*ENDS_S, *ENDS_S + 4e6]), "limit"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals_name_the_cause(tmp_path, case):
    content, cause = REFUSED[case]
    assert cause in refused(tmp_path, content)


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("two columns of intervals", {"channel": "rr clean"}, RR_MS),
        ("two columns of intervals", {"channel": "2"}, RR_MS),
        ("a wrapped list", {"values": "rr"}, RR_MS),
        ("wrong unit", {"time_unit": "s"}, RR_MS),
        ("samples or ms", {"rate_hz": 360}, RR_MS[1:]),
        ("day or month", {"date_order": "mdy"}, RR_MS),
    ],
)
def test_the_named_flag_settles_it(tmp_path, case, options, expected):
    recording = opened(tmp_path, REFUSED[case][0], **options)
    assert intervals_ms(recording) == pytest.approx(expected, abs=3)


def test_a_rate_does_not_turn_intervals_into_samples(tmp_path):
    assert "--values" in refused(tmp_path, LIST, rate_hz=360)
    assert opened(tmp_path, LIST, rate_hz=360, values="samples").channel("ecg").length == len(RR_MS)


def test_a_list_of_intervals_loads_no_heavy_library(tmp_path):
    (tmp_path / "rr.txt").write_text(LIST)
    script = (
        "import sys; from seatbeat.files import open_file; assert 'numpy' not in sys.modules;"
        "open_file('rr.txt'); assert not {'wfdb', 'pandas', 'scipy', 'edfio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
