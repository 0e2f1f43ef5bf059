"""The steps of `seatbeat flash`. Cut off at any of them, the board can be flashed again."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

from seatbeat.devices.find import usb_port
from seatbeat.errors import SeatbeatError
from seatbeat.flash import bundle, repl, uf2
from seatbeat.home import home, replacing
from seatbeat.link import keys
from seatbeat.progress import Progress
from seatbeat_firmware import SETTINGS_FILE
from shared_dsp.wire.auth import KEY_BYTES, KEY_FILE

FOREIGN_MAIN = "main.before-seatbeat.py"
NEEDED_MODULES = ("ulab", "rp2", "bluetooth")
REBOOT_TIMEOUT_S = 30.0
POLL_S = 0.25

Found = TypeVar("Found")


class Flashed(NamedTuple):
    board: str
    port: str
    micropython: str
    files: int
    copied: int
    new_key: bool


def flash(
    device: str | None, image: Path | None = None, drive: Path | None = None, new_key: bool = False
) -> Flashed:
    """Install `image` if one is given, then the firmware. The board's settings and key stay."""
    port = _install_image(uf2.read_image(image), device, drive) if image else usb_port(device)
    files = bundle.build()
    with repl.connect(port) as board:
        version = _check_image(board, bundle.mpy_version(files))
        board_id = board.board_id()
        made_key = _settle_key(board, board_id, new_key)
        _restore_settings(board, board_id)
        copied = _copy(board, files)
        board.leave("reset")  # a soft reset would leave DMA channels armed
    return Flashed(board_id, port, version, len(files), copied, made_key)


def _install_image(image: bytes, device: str | None, given_drive: Path | None) -> str:
    """Put MicroPython on the board, and return the port on which it comes back."""
    drive = uf2.find_drive(given_drive)
    if drive is None:
        with repl.connect(usb_port(device)) as board:
            _check_chip(board.image())
            _back_up(board)
            board.leave("bootloader")
        drive = _wait_for(
            lambda: uf2.find_drive(given_drive),
            "the board's drive RP2350 did not appear; mount it, and give its folder with --drive",
        )
    uf2.write_image(image, drive)
    return _wait_for(
        lambda: _port_with_prompt(device),
        "the board did not come back with MicroPython; replug it, and flash again without --uf2",
    )


def _port_with_prompt(device: str | None) -> str | None:
    with suppress(SeatbeatError), repl.connect(port := usb_port(device)):
        return port
    return None


def _wait_for(look: Callable[[], Found | None], otherwise: str) -> Found:
    started = time.monotonic()
    with Progress("waiting for the board", REBOOT_TIMEOUT_S, "s") as progress:
        while (waited_s := time.monotonic() - started) < REBOOT_TIMEOUT_S:
            if found := look():
                return found
            progress.update(waited_s)
            time.sleep(POLL_S)
    raise SeatbeatError(otherwise)


def _check_chip(image: repl.Image) -> None:
    if "RP2040" in image.machine:
        raise SeatbeatError(
            f"this is a {image.machine}, and the firmware needs an RP2350; use a Pico 2 W"
        )
    if uf2.PLUS_2.search(image.machine.encode()):
        raise SeatbeatError(f"this is a {image.machine}, {uf2.OTHER_PINS}; use a Pico 2 W")


def _check_image(board: repl.Repl, mpy_version: int) -> str:
    image = board.image()
    _check_chip(image)
    mend = f"{uf2.IMAGE_HINT} and give it with --uf2"
    if lacking := board.lacking(NEEDED_MODULES):
        raise SeatbeatError(f"the board's MicroPython lacks {' and '.join(lacking)}; {mend}")
    if image.mpy_version != mpy_version:
        raise SeatbeatError(f"{image.version} cannot load bytecode version {mpy_version}; {mend}")
    return image.version


def _backup_path(board_id: str) -> Path:
    return home() / f"settings-{board_id}.json"


def _back_up(board: repl.Repl) -> None:
    """Another image may lay out its file system differently, and then formats it unasked."""
    board_id = board.board_id()
    if key := _board_key(board):
        keys.save_key(board_id, key)
    if settings := board.read(SETTINGS_FILE):
        with replacing(_backup_path(board_id)) as scratch:
            scratch.write_bytes(settings)


def _restore_settings(board: repl.Repl, board_id: str) -> None:
    backup = _backup_path(board_id)
    if backup.exists():
        if not board.digests(SETTINGS_FILE):
            board.write(SETTINGS_FILE, backup.read_bytes())
        backup.unlink()


def _board_key(board: repl.Repl) -> bytes | None:
    key = board.read(KEY_FILE)
    return key if key and len(key) == KEY_BYTES else None


def _settle_key(board: repl.Repl, board_id: str, renew: bool) -> bool:
    """Give board and host the same key, the board's own if it has one. True if it is new."""
    on_board = _board_key(board)
    kept = None if renew else on_board or keys.load_key(board_id)
    key = kept or keys.make_key()
    keys.save_key(board_id, key)
    keys.remember_that_it_encrypts(board_id)
    if key != on_board:
        board.write(KEY_FILE, key)
    return kept is None


def _copy(board: repl.Repl, files: dict[str, bytes]) -> int:
    """Make the board's firmware equal to `files`, and return how many had to be copied."""
    present = board.digests(bundle.MAIN)
    for package in bundle.PACKAGES:
        present |= board.digests(f"lib/{package}")
    if present == {path: repl.digest(content) for path, content in files.items()}:
        return 0
    # main.py goes first and comes back last, so that half a firmware never starts.
    if present.pop(bundle.MAIN, None):
        if bundle.PACKAGES[0].encode() in (board.read(bundle.MAIN) or b""):
            board.remove(bundle.MAIN)
        else:
            board.rename(bundle.MAIN, FOREIGN_MAIN)
    for path in present.keys() - files.keys():
        board.remove(path)
    changed = [path for path in files if present.get(path) != repl.digest(files[path])]
    with Progress("copying", len(changed), "files") as progress:
        for done, path in enumerate(changed, 1):
            board.write(path, files[path])
            progress.update(done)
    return len(changed)
