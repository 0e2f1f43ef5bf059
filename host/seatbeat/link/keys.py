"""The host's copy of each board's key: one private file of hex digits for each board."""

import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

from seatbeat.errors import SeatbeatError
from seatbeat.home import home, replacing
from shared_dsp.wire.auth import KEY_BYTES

_MAX_FILE_BYTES = 1024


def make_key() -> bytes:
    return secrets.token_bytes(KEY_BYTES)


def key_path(board_id: str) -> Path:
    """Where the key of the board with this id (hex digits) is kept."""
    if not re.fullmatch("[0-9a-f]{2,64}", board_id):
        raise SeatbeatError(f"{board_id!r} is no board id; `seatbeat board` shows a board's id")
    folder = home() / "keys"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise SeatbeatError(f"cannot make {folder} ({error.strerror}); move it away") from error
    return folder / f"{board_id}.key"


def save_key(board_id: str, key: bytes) -> None:
    """Keep a board's key where only this user can read it."""
    with replacing(key_path(board_id)) as scratch:
        descriptor = os.open(scratch, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "w") as file:
            file.write(key.hex() + "\n")
            file.flush()
            os.fsync(descriptor)


def encrypts_path(board_id: str) -> Path:
    """The empty file that says that this board is known to encrypt."""
    return key_path(board_id).with_suffix(".encrypts")


def remember_that_it_encrypts(board_id: str) -> None:
    with suppress(OSError, SeatbeatError):  # the board's signed description says so each time too
        encrypts_path(board_id).touch(0o600)


def load_key(board_id: str) -> bytes | None:
    """A board's key, or None if this host has none."""
    path = key_path(board_id)
    try:
        with path.open("rb") as file:
            exposed = os.name == "posix" and os.fstat(file.fileno()).st_mode & 0o077
            content = file.read(_MAX_FILE_BYTES)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise SeatbeatError(f"cannot read {path} ({error.strerror}); make it yours") from error
    if exposed:
        raise SeatbeatError(f"other users can get at the key {path}; run `chmod 600` on it")
    digits = re.fullmatch(rb"\s*([0-9a-fA-F]{%d})\s*" % (2 * KEY_BYTES), content)
    if not digits:
        raise SeatbeatError(f"{path} holds no key; delete it and run `seatbeat flash` over USB")
    return bytes.fromhex(digits[1].decode())
