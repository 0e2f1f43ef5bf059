import os
import pty
import re
import threading
import time
import tty
from contextlib import suppress

import pytest

from seatbeat.devices import record
from seatbeat.errors import SeatbeatError
from seatbeat.flash import bundle, install, repl, uf2
from seatbeat.link import keys
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import Beat
from tests.host.flash.board import BOARD_ID, ReplBoard
from tests.host.link import rig
from tests.support import ROOT, refusal, run_json

SETTINGS = b'{"version": 1, "mains_hz": 60}'


def flash(board, *flags):
    (done,) = run_json("flash", f"serial:{board.port}", *flags)
    return done


def content(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def preinstall(board):
    """Put the firmware there directly, for tests that are about something else."""
    for path, data in bundle.build().items():
        (board.files / path).parent.mkdir(parents=True, exist_ok=True)
        (board.files / path).write_bytes(data)


def image(family=uf2.RP2350_ARM, blocks=4):
    def block(number, count, family):
        first, second, last = uf2.MAGIC
        return uf2.BLOCK.pack(first, second, uf2.HAS_FAMILY, 0, 256, number, count, family, last)

    return block(0, 2, uf2.ANY_RP_CHIP) + b"".join(block(n, blocks, family) for n in range(blocks))


def drive_at(folder, board_id="RP2350"):
    folder.mkdir(exist_ok=True)
    (folder / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v1.0\nBoard-ID: {board_id}\n")
    return folder


@pytest.mark.slow
def test_a_flash_that_is_cut_off_is_finished_by_the_next_and_the_files_boot(tmp_path):
    with ReplBoard(tmp_path, cut_after=60_000) as board:
        (board.files / "main.py").write_text("print('mine')")
        assert "flash again" in refusal("flash", f"serial:{board.port}")
    assert not (board.files / "main.py").exists()
    with ReplBoard(tmp_path) as board:
        done = flash(board)
    assert 0 < done["copied"] < done["files"]
    assert content(board.files) == bundle.build() | {
        "seatbeat.key": keys.load_key(BOARD_ID),
        "main.before-seatbeat.py": b"print('mine')",
    }
    assert keys.key_path(BOARD_ID).stat().st_mode & 0o077 == 0

    # The flashed files boot, and answer over BLE to the key that the host was left with.
    drive = driver(20)
    with rig.started(drive, rig.micropython(), root=board.files) as booted:
        recording = record(rig.FromTheStart(booted, key=keys.load_key(BOARD_ID)))
    assert len(rig.stored(recording, Beat)) == pytest.approx(len(drive.truth.beat_s), abs=1)


@pytest.mark.slow
def test_an_update_keeps_settings_and_key_and_drops_old_files(tmp_path):
    with ReplBoard(tmp_path) as board:
        preinstall(board)
        kept = {"settings.json": SETTINGS, "seatbeat.key": bytes(range(32))}
        stale = {"lib/shared_dsp/clock.py": b"old", "lib/shared_dsp/records.mpy": b"old"}
        for path, data in (kept | stale).items():
            (board.files / path).write_bytes(data)
        done = flash(board)
        assert (done["copied"], done["new_key"], done["board"]) == (2, False, BOARD_ID)
        assert content(board.files) == bundle.build() | kept
        assert keys.load_key(BOARD_ID) == kept["seatbeat.key"]

        assert flash(board, "--new-key")["new_key"]
        assert keys.load_key(BOARD_ID) == (board.files / "seatbeat.key").read_bytes()
        assert keys.load_key(BOARD_ID) != kept["seatbeat.key"]


@pytest.mark.slow
def test_an_image_without_ulab_is_refused_before_anything_is_written(tmp_path):
    with ReplBoard(tmp_path, modules=("rp2", "bluetooth")) as board:
        assert "lacks ulab" in refusal("flash", f"serial:{board.port}")
    assert not content(board.files)


def test_a_pico_plus_2_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    plus = repl.Image("Pimoroni Pico Plus 2 (PSRAM + Wireless) with RP2350", "v1.25.0", 6)
    monkeypatch.setattr(repl.Repl, "image", lambda _: plus)
    monkeypatch.setattr(bundle, "build", lambda: {"a.mpy": b"M\x06"})
    with ReplBoard(tmp_path) as board, pytest.raises(SeatbeatError, match="pins differ"):
        install.flash(f"serial:{board.port}")
    assert not content(board.files)


@pytest.mark.slow
@pytest.mark.parametrize(
    "chatter", [b"$GPGGA,123519\r\n" * 99, b"raw REPL; CTRL-B to exit\r\n"], ids=["flood", "banner"]
)
def test_a_port_that_chatters_is_given_up(chatter, monkeypatch):
    monkeypatch.setattr(repl, "ANSWER_TIMEOUT_S", 0.3)
    talker, port = pty.openpty()
    tty.setraw(port)
    os.set_blocking(talker, False)
    done = threading.Event()

    def talk():
        while not done.wait(0.002):
            with suppress(BlockingIOError):
                os.write(talker, chatter)

    thread = threading.Thread(target=talk)
    thread.start()
    try:
        with pytest.raises(SeatbeatError, match="keeps talking"), repl.connect(os.ttyname(port)):
            pass
    finally:
        done.set()
        thread.join()
        os.close(talker)
        os.close(port)


@pytest.mark.slow
def test_settings_and_key_outlive_an_image_that_formats_the_board(tmp_path):
    guide = (ROOT / "docs/guides/build.md").read_text("utf-8")
    *flags, name = re.findall(r"\$ seatbeat flash (.*)", guide)[0].split()
    drive, file = tmp_path / "RP2350", tmp_path / name
    file.write_bytes(image())
    kept = {"settings.json": SETTINGS, "seatbeat.key": bytes(range(32))}

    def boot_rom():
        deadline = time.monotonic() + 60
        while not (tmp_path / "bootloader").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        for name in kept:
            (board.files / name).unlink()
        drive_at(drive)

    with ReplBoard(tmp_path) as board:
        preinstall(board)
        for path, data in kept.items():
            (board.files / path).write_bytes(data)
        rom = threading.Thread(target=boot_rom)
        rom.start()
        flash(board, *flags, file, "--drive", drive)
        rom.join()
    assert (drive / "image.uf2").read_bytes() == image()
    assert content(board.files) == bundle.build() | kept


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "board_id", "words"),
    [
        (image(uf2.RP2040), "RP2350", "is for the RP2040"),
        (image(0xC47E5767), "RP2350", "is for another chip"),
        (image()[:-512], "RP2350", "cut short"),
        (image()[:-1], "RP2350", "cut short"),
        (image()[:1100] + b"Pimoroni Pico Plus 2" + image()[1120:], "RP2350", "Plus 2 W"),
        (b"<html>", "RP2350", "not a UF2"),
        (image(), "RPI-RP2", "not an RP2350"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_image_or_board_is_refused(tmp_path, data, board_id, words):
    drive, file = drive_at(tmp_path / "drive", board_id), tmp_path / "image.uf2"
    file.write_bytes(data)
    port = f"serial:{tmp_path / 'none'}"
    assert words in refusal("flash", port, "--uf2", file, "--drive", drive)
    assert list(content(drive)) == ["INFO_UF2.TXT"]
