import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.tree.anatomy import read_anatomy
from seatbeat.tree.cycles import read_inflow

HEADER = (
    "id,name,parent,length_m,radius_m,thickness_m,youngs_modulus_pa,r_series,r_parallel,c_parallel"
)
WALL, LOAD = "0.1,0.005,0.001,400000", "1e8,1e9,1e-10"
ROOT, LEAF = f"1,trunk,,{WALL},,,", f"2,branch,1,{WALL},{LOAD}"


def written(tmp_path, *lines):
    path = tmp_path / "table.csv"
    path.write_text("\n".join(lines))
    return path


def test_rows_may_come_in_any_order_and_as_a_data_frame_writes_them(tmp_path):
    twig = f"3,twig,7.0,{WALL},{LOAD}"
    anatomy = read_anatomy(written(tmp_path, HEADER, twig, f"7,limb,1.0,{WALL},,,", ROOT))
    assert anatomy.names == ("trunk", "limb", "twig")
    assert [segment.parent for segment in anatomy.segments] == [-1, 0, 1]
    assert anatomy.carotid_femoral_path() is None


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ((ROOT, LEAF, f"3,a,9,{WALL},{LOAD}"), "line 4: an orphan"),
        ((ROOT, f"5,c,3,{WALL},{LOAD}", f"3,a,4,{WALL},,,", f"4,b,3,{WALL},,,"), "line 4: a cycle"),
        ((f"1,a,1,{WALL},{LOAD}",), "line 2: a cycle"),
        ((ROOT, LEAF, f"3,a,,{WALL},{LOAD}"), "line 4: a second root"),
        ((ROOT, LEAF, f"2,a,1,{WALL},{LOAD}"), "line 4: id '2' is on line 3 too"),
        ((ROOT, LEAF.replace("0.005", "0")), "line 3: radius_m is 0; it must be positive"),
        ((ROOT, LEAF.replace("1e9", "-1e9")), "line 3: r_parallel .* must be positive"),
        ((ROOT, LEAF.replace("0.005", "5")), "line 3: radius_m .* SI units"),
        ((ROOT, LEAF.replace("0.005", "wide")), "line 3: radius_m is 'wide'"),
        ((ROOT, f"2,branch,1,{WALL},,,"), "line 3: r_series is empty"),
        ((f"1,trunk,,{WALL},{LOAD}", LEAF), "line 2: only a segment without children"),
    ],
)
def test_a_bad_tree_is_refused_by_row(tmp_path, rows, problem):
    with pytest.raises(SeatbeatError, match=problem):
        read_anatomy(written(tmp_path, HEADER, *rows))


@pytest.mark.parametrize(
    ("text", "site"),
    [
        ("radial", "right radial@0.5"),
        ("Left Radial@1", "left radial@1"),
        ("carotid", "right carotid@0.5"),
        ("femoral@0", "right femoral@0"),
        ("46", "left femoral@0.5"),
    ],
)
def test_sites(text, site):
    anatomy = read_anatomy()
    assert anatomy.describe(anatomy.site(text)) == site


@pytest.mark.parametrize("text", ["", "spleen", "radial@2", "radial@nan", "radial@"])
def test_no_such_site(text):
    with pytest.raises(SeatbeatError, match=r"no segment|no site"):
        read_anatomy().site(text)


def test_an_inflow_may_leave_out_its_closing_row(tmp_path):
    rows = ("time_s,flow_ml_s", "2,0", "2.2,300", "2.4,10", "2.6,10")
    for lines in (rows, (*rows, "2.8,0")):
        inflow = read_inflow(written(tmp_path, *lines))
        assert (inflow.heart_rate_bpm, inflow.stroke_volume_ml) == pytest.approx((75, 64))


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        (("0,0", "0.3,3e-4", "0.2,0", "1,0"), "line 4: time 0.2 s is not after"),
        (("0,0", "0.2,-3e-4", "0.4,0", "1,0"), "sign and unit"),
        (("0,0", "0.2,300", "0.4,0", "1,0"), "sign and unit"),
        (("0,0", "200,3e-4", "400,0", "1000,0"), "times in seconds"),
        (("0,1e-4", "0.2,1e-4", "0.4,1e-4", "1,1e-4"), "never changes"),
        (("0,0", "0.2,3e-4"), "has 2 rows"),
    ],
)
def test_a_bad_inflow_is_refused(tmp_path, rows, problem):
    with pytest.raises(SeatbeatError, match=problem):
        read_inflow(written(tmp_path, "time_s,flow_m3_s", *rows))


def test_an_inflow_in_milliseconds_and_litres_a_minute(tmp_path):
    rows = [f"{ms},{6 + 6 * (ms < 500)}" for ms in range(0, 1000, 10)]
    (tmp_path / "in.csv").write_text("\n".join(["Time (ms),Flow (L/min)", *rows]))
    inflow = read_inflow(tmp_path / "in.csv")
    assert (inflow.period_s, inflow.area * 1e6) == pytest.approx((1, 150))
