from datetime import UTC, datetime, timedelta, timezone

import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions, limits
from seatbeat.files.tables import read_table

EVENING = datetime(2024, 10, 5, 20, 35)


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options), key=("sbp", "systolic"))

    return read


def values(column):
    return [column[row] for row in column.table.rows]


@pytest.mark.parametrize(
    "content",
    [
        "name,sbp\nJörg,120.5\nAda,1118\n",
        "NAME;Systolic (mmHg)\r\nJörg;120,5\r\nAda;1.118\r\n".encode("cp1252"),
        "Name\tSBP_mmHg\nJörg\t120,5\nAda\t1 118\n".encode("utf-16"),
        'name,sbp\n"Jörg","120,5"\n"Ada","1118"'.encode("utf-8-sig"),
        "name   sbp [mmHg]\nJörg   120.5\nAda    1118\n",
        "Systolic pressure of my family\nSBP,\n\n,,\nname, sbp,\n\nJörg, 120.5,\n,,\nAda, 1118,\n",
        "sep=;\n# name, sbp, and so on\nname;sbp\n# first\nJörg;120,5 mmHg\nAda;1118\n",
        "name,sbp\n,mmHg\nJörg,120.5\nJörg,120.5\nname,sbp\nAda,1118\nAverage,619\n",
        'sbp,note,name\n120.5,"tea,\nthen rest",Jörg\n1118,,Ada\n',
    ],
)
def test_every_form_gives_the_same_cells(table, content):
    found = table(content)
    assert values(found.texts("name")) == ["Jörg", "Ada"]
    assert values(found.numbers("sbp", "systolic")) == [120.5, 1118]


def test_a_code_page_can_be_named(table):
    found = table("name,sbp\nЖанна,120\n".encode("cp1251"), encoding="cp1251")
    assert values(found.texts("name")) == ["Жанна"]
    with pytest.raises(SeatbeatError, match="--encoding"):
        table("name,sbp\nx,1\n", encoding="klingon")


def test_a_bad_cell_names_its_line_and_spares_the_rest(table):
    found = table('Title\nname,sbp\n"two\nlines",120\n\nb,12o\nc,\nd,120,5\ne,130\n')
    sbp = found.numbers("sbp")
    first, typo, empty, wide, last = found.rows
    assert (sbp[first], sbp[empty], sbp[last]) == (120, None, 130)
    for row, message in ((typo, "line 6: sbp is '12o'"), (empty, "line 7"), (wide, "more cells")):
        with pytest.raises(SeatbeatError, match=message):
            sbp.need(row)


def test_optional_columns_and_units(table):
    found = table("SBP (kPa),Length (m)\n16,2\n")
    assert values(found.numbers("age", required=False)) == [None]
    assert found.numbers("sbp").unit == "kPa"
    assert values(found.numbers("length_m")) == [2]
    with pytest.raises(SeatbeatError, match="no column is called 'length_mm'"):
        found.numbers("length_mm")


def test_a_mark_that_may_group_thousands_needs_the_flag(table):
    content = "name\tsbp\na\t1,234\nb\t2,500\n"
    with pytest.raises(SeatbeatError, match="--decimal"):
        table(content).numbers("sbp")
    assert values(table(content, decimal="comma").numbers("sbp")) == [1.234, 2.5]
    assert values(table(content, decimal="point").numbers("sbp")) == [1234, 2500]


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Datum;Zeit", "05 Okt. 2024;20:35", EVENING),
        ("Date;Time", "Oct 5, 2024;8:35 PM", EVENING),
        ("Date;Time", "2024-10-05 00:00:00;20.35", EVENING),
        ("Date;Time", "45570;20:35", EVENING),
        ("Date", "05.10.24 20:35", EVENING),
        ("Date", '"05 Okt. 2024;20:35"', EVENING),
        ("timestampUnixMs", "1728160500000", EVENING.replace(tzinfo=UTC)),
        ("Date", "2024/10/05 20:35:00", EVENING),
        ("Date", "Saturday, October 5th 2024 at 8:35\u202fp.m.", EVENING),
        ("Datum", "5. Oktober 2024 um 20:35 Uhr", EVENING),
        ("Date", "mar. 5 oct. 2024 20h35", EVENING),
        ("日付", "2024年10月5日 午後8:35", EVENING),
        ("Gemessen", "20:35 5-Oct-24", EVENING),
        ("Date", "45570,857638889", EVENING),
        ("Date", "5 Oct 2024 12:05 am", datetime(2024, 10, 5, 0, 5)),
        ("Timestamp", "1728160500000", EVENING.replace(tzinfo=UTC)),
        (
            "Date",
            "5 Oct 2024 20:35 GMT-0330",
            EVENING.replace(tzinfo=timezone(-timedelta(hours=3.5))),
        ),
        ("time", "2023-09-10T21:15:54.000+02:00", datetime(2023, 9, 10, 19, 15, 54, tzinfo=UTC)),
    ],
)
def test_dates(table, header, cells, expected):
    assert values(table(f"{header};sbp\n{cells};120\n").dates()) == [expected]


def test_one_date_settles_the_order_for_all(table):
    assert values(table("date,sbp\n10/5/2024 20:35,1\n10/13/2024 8:00,2\n").dates())[0] == EVENING
    assert values(table("date,sbp\n5/10/2024 20:35,1\n13/10/2024 8:00,2\n").dates())[0] == EVENING


@pytest.mark.parametrize("days", [["05/10/2024"], ["05/10/2024", "13/10/2024", "10/14/2024"]])
def test_day_or_month_is_never_guessed(table, days):
    content = "date,sbp\n" + "".join(f"{day} 20:35,120\n" for day in days)
    with pytest.raises(SeatbeatError, match="--date-order"):
        table(content).dates()
    found = table(content, date_order="dmy")
    assert found.dates()[found.rows[0]] == EVENING


@pytest.mark.parametrize("cell", ["2024-10-05", "45570", "20:35", "2024-02-30 10:00", "soon"])
def test_half_a_moment_is_refused(table, cell):
    with pytest.raises(SeatbeatError, match=r"line 2.*not a date with a time"):
        values(table(f"date,sbp\n{cell},120\n").dates())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b\n1,2\n", "no row names a column 'sbp'"),
        ("name,sbp\n", "no rows"),
        ("sbp,SBP\n1,2\n", "both called"),
        ('name,sbp\n"a,1\nb,2\nc,3\n', "line 2 opens a quote"),
        ("name,sbp\n" + "\n" * limits.MAX_TABLE_ROWS, "limit"),
    ],
    ids=range(5),
)
def test_refusals_name_the_file_and_the_cause(table, content, cause):
    with pytest.raises(SeatbeatError, match=f"log.csv.*{cause}"):
        table(content).numbers("sbp")
