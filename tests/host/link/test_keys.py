import os
import stat

import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.link.keys import key_path, load_key, make_key, save_key

BOARD = "e66164084319392a"


def test_a_key_is_random_and_kept_private_whatever_the_umask():
    key, before = make_key(), os.umask(0)
    try:
        save_key(BOARD, key)
    finally:
        os.umask(before)
    assert load_key(BOARD) == key != make_key()
    assert stat.S_IMODE(key_path(BOARD).stat().st_mode) == 0o600
    assert stat.S_IMODE(key_path(BOARD).parent.stat().st_mode) == 0o700


def test_an_unknown_board_has_no_key():
    assert load_key(BOARD) is None


def test_a_key_that_others_can_read_is_refused():
    save_key(BOARD, make_key())
    key_path(BOARD).chmod(0o644)
    with pytest.raises(SeatbeatError, match="chmod 600"):
        load_key(BOARD)


def test_a_copied_key_may_have_other_line_ends_but_not_other_content():
    save_key(BOARD, make_key())
    key_path(BOARD).write_bytes(b"AB" * 32 + b"\r\n")
    assert load_key(BOARD) == b"\xab" * 32
    key_path(BOARD).write_bytes(b"AB" * 31)
    with pytest.raises(SeatbeatError, match="holds no key"):
        load_key(BOARD)


def test_an_id_cannot_name_another_file():
    with pytest.raises(SeatbeatError, match="no board id"):
        key_path("../store")
