import os

import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.home import replacing
from tests.support import refusal


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(SeatbeatError, match="cannot write"), replacing(tmp_path / "a.csv") as new:
        new.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.csv", "old")]


def test_a_link_is_written_through(tmp_path):
    link, target = tmp_path / "link.csv", tmp_path / "target.csv"
    link.symlink_to(target)
    with replacing(link) as scratch:
        scratch.write_text("new")
    assert link.is_symlink() and target.read_text() == "new"


def test_a_pipe_is_never_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    assert "no regular file" in refusal("tree", "--csv", tmp_path / "pipe.csv")
    assert (tmp_path / "pipe.csv").is_fifo()


@pytest.mark.slow
def test_a_report_with_a_wrong_name_is_refused_before_the_drive(tmp_path, home):
    assert ".html" in refusal("monitor", "virtual", "--report", tmp_path / "drive.pdf")
    assert not home.exists()
