"""Cuff logs as apps write them. Matching them to recordings is in test_calibrate.py."""

import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.apps import apple_health
from seatbeat.pressure.personal.cuff_log import read_log

TAKEN = datetime(2024, 10, 15, 9, 30, tzinfo=UTC)
SIDE = "HKQuantityTypeIdentifierBloodPressure"


def record(kind, value, when="2024-10-15 11:30:00 +0200", source="Ada&apos;s cuff"):
    return (
        f' <Record type="{kind}" sourceName="{source}" device="&lt;&lt;HKDevice: 0x1>, a>" '
        f'unit="mmHg" creationDate="2024-10-16 08:00:00 +0200" startDate="{when}" '
        f'endDate="{when}" value="{value}"/>\n'
    )


PAIR = record(f"{SIDE}Diastolic", 82) + record(f"{SIDE}Systolic", 131)
EXPORT = (
    '<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n<!ELEMENT HealthData (Record)*>\n]>\n'
    "<HealthData>\n" + record("HKQuantityTypeIdentifierHeartRate", 60) * 40 + PAIR
    + f'<Correlation type="HKCorrelationTypeIdentifierBloodPressure">\n{PAIR}</Correlation>\n'
    "</HealthData>\n"
)  # fmt: skip
LOCAL = {
    "auto export": "Date/Time,Blood Pressure [Systolic] (mmHg),Blood Pressure [Diastolic] (mmHg)\n"
    "2024-10-15 09:30:00,131,82",
    "start and finish": "Start,Finish,Blood Pressure (Diastolic) (mmHg),"
    "Blood Pressure (Systolic) (mmHg)\n15-Oct-2024 09:30,15-Oct-2024 10:30,82,131",
    "930": "date,time,systolic,diastolic\n10/15/2024,930,131,82",
    "930 from pandas": "date,time,systolic,diastolic\n2024-10-15,930.0,131,82",
    "093000": "date,time,sys,dia\n20241015,093000,131,82",
    "930a": "date,time,sys,dia\n2024-10-15,930a,131,82",
    "five columns": "Year Month Day Hour Minute Sys Dia Pulse\n2024 10 15 9 30 131 82 62",
    "day first": "Tag;Monat;Jahr;Uhrzeit;SYS;DIA\n15;Okt;24;9:30;131;82",
    "a half of the day": "Date,Hour,Min,AM/PM,BP\n2024-10-15,9,30,AM,131/82",
    "kilopascals": "time,BP [Systolic] (kPa),BP [Diastolic] (kPa)\n2024-10-15 9:30,17.47,10.93",
    "long": "date,type,value\n2024-10-15 9:30,systolic,131\n2024-10-15 9:30,pulse,60\n"
    "2024-10-15 9:30,diastolic,82",
}
ZONED = {
    "export.xml": EXPORT,
    "apple's rows": "sep=,\ntype,sourceName,unit,creationDate,startDate,endDate,value\n"
    + "".join(
        f"{SIDE}{side},x,mmHg,2024-10-16 08:00:00 +0000,2024-10-15 09:30:00 +0000,,{value}\n"
        for side, value in (("Systolic", 131), ("Diastolic", 82))
    ),
    "utc in the name": "Date,Time (UTC),SYS,DIA\n2024-10-15,9:30,131,82",
    "its own zone first": "time,tz,sys,dia\n2024-10-15T09:30Z,Asia/Tokyo,131,82",
    "minutes": "time,UTC offset (min),sys,dia\n2024-10-15 4:30,-300,131,82",
} | {
    zone: f"Measurement Date,Time Zone,SYS(mmHg),DIA(mmHg)\n2024/10/15 {clock},{zone},131,82"
    for zone, clock in {
        "Europe/Berlin": "11:30", "+05:30": "15:00", "UTC-0700": "2:30", "GMT+2": "11:30",
        "-4": "5:30", "120": "11:30", "7200": "11:30", "+0100": "10:30", "EDT": "5:30",
    }.items()
}  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def reading(text, person=None):
        (tmp_path / "log.csv").write_text(text)
        return read_log(tmp_path / "log.csv", ReadOptions(), person)

    return reading


def only(log):
    (reading,) = log.readings
    assert log.warnings == []
    return str(reading), reading.logged


@pytest.mark.parametrize("form", LOCAL)
def test_a_time_without_a_zone_is_local(read, form):
    log = read(LOCAL[form])
    assert only(log) == ("131/82", TAKEN.replace(tzinfo=None).astimezone())
    assert log.read_as.endswith("1 cuff reading; times are local")


@pytest.mark.parametrize("form", ZONED)
def test_a_zone_is_taken_from_the_file(read, form, monkeypatch):
    monkeypatch.setattr(apple_health, "PIECE_CHARS", 333)
    log = read(ZONED[form])
    assert only(log) == ("131/82", TAKEN)
    assert "zone is from the file" in log.read_as


def test_apples_archive_and_a_spreadsheet_are_read_as_they_are(tmp_path):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as packed:
        packed.writestr("apple_health_export/export.xml", EXPORT)
        packed.writestr("apple_health_export/export_cda.xml", "<ClinicalDocument>Systolic")
        packed.writestr("apple_health_export/electrocardiograms/ecg.csv", "Name,Ada")
    assert only(read_log(tmp_path / "export.zip", ReadOptions())) == ("131/82", TAKEN)
    book = openpyxl.Workbook()
    book.active.append(["Weight", 70])
    sheet = book.create_sheet("Pressure")
    sheet.append(["Date", "Time", "Zone", "SYS", "DIA"])
    sheet.append([TAKEN.date(), TAKEN.time(), "UTC", 131, 82])
    book.save(tmp_path / "log.xlsx")
    assert only(read_log(tmp_path / "log.xlsx", ReadOptions())) == ("131/82", TAKEN)


def test_two_sources_at_one_moment_are_not_mixed(read):
    other = record(f"{SIDE}Diastolic", 60, source="b") + record(f"{SIDE}Systolic", 100, source="b")
    log = read(EXPORT.replace("<HealthData>", "<HealthData>" + other))
    assert list(map(str, log.readings)) == ["100/60", "131/82"]


def test_rows_that_are_passed_over_take_few_lines(read):
    pulses = [f"2024-10-14 {n // 60}:{n % 60:02},{'0' * (n % 2)},,61" for n in range(132)]
    faulty = [f"2024-10-13 1:{n:02},80,120," for n in range(20)]
    log = read("\n".join(["Date,Systolic,Diastolic,Pulse", "2024-10-15 9:30,131,82,", *pulses]))
    (warning,) = log.warnings
    assert "132 of its rows" in warning
    log = read("\n".join(["Date,Systolic,Diastolic", "2024-10-15 9:30,131,82", *faulty]))
    assert len(log.warnings) == 6 and "line 3" in log.warnings[0] and "15 of" in log.warnings[5]


def test_a_log_of_two_people_is_never_mixed(read):
    text = "time,User,SYS,DIA\n2024-03-14 12:00,Ada,121,79\n2024-03-14 12:02,2,165,100\n"
    (reading,), (warning,), _ = read(text, "ada")
    assert str(reading) == "121/79" and "left out 1" in warning
    with pytest.raises(SeatbeatError, match="several people"):
        read(text, "bob")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,tz,sys,dia\n2024-10-15 9:30,IST,131,82", "zone such as"),
        ("time,tz,sys,dia\n2024-10-15 9:30,-300,131,82", "zone such as"),  # 3 hours, or 5
        ("date,time,sys,dia\n2024-10-15,9,131,82", "not a date with a time"),
        ("date,time,sys,dia\n2024-10-15,975,131,82", "not a date with a time"),
        ("time,sys,dia,pulse\n2024-10-15 9:30,,,60", "none of its rows"),
        (EXPORT.replace("Diastolic", "Other"), "no diastolic"),
        (EXPORT.replace("stolic", ""), "no blood pressure"),
        ("<html><td>SYS</td></html>", "not Apple Health"),
    ],
    ids=range(8),
)
def test_refusals_name_the_file_and_the_cause(read, text, cause):
    with pytest.raises(SeatbeatError, match=f"log.csv.*{cause}"):
        read(text)
