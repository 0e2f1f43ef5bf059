"""Checking a MicroPython image, and handing it to the RP2350's boot ROM."""

import os
import re
import string
import struct
from pathlib import Path

from seatbeat.errors import SeatbeatError

# The format and the family ids are those of github.com/microsoft/uf2.
BLOCK = struct.Struct("<IIIIIIII476xI")
MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
HAS_FAMILY = 0x2000
RP2040, ANY_RP_CHIP, RP2350_ARM, RP2350_RISC_V = 0xE48BFF56, 0xE48BFF57, 0xE48BFF59, 0xE48BFF5A
MAX_BYTES = 32 << 20  # 16 MiB of flash, at 256 bytes a block

IMAGE_HINT = "download RPI_PICO2_W.uf2 from github.com/v923z/micropython-builder/releases"
# How an image for Pimoroni's Pico Plus 2 W names its board. Its chip is an RP2350 too.
PLUS_2 = re.compile(rb"(?i)pico[ _-]?plus[ _-]?2")
OTHER_PINS = "whose battery and LED pins differ, so the firmware would crash on it"
PAYLOAD = slice(32, 32 + 256)  # of a block
INFO_FILE = "INFO_UF2.TXT"
MOUNTS = ("media/*", "media/*/*", "run/media/*/*", "Volumes/*")


def read_image(path: Path) -> bytes:
    """The content of a whole UF2 image for the RP2350."""
    try:
        with path.open("rb") as file:
            image = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SeatbeatError(f"cannot read {path} ({error.strerror}); {IMAGE_HINT}") from error
    if problem := _problem(image):
        raise SeatbeatError(f"{path} {problem}; {IMAGE_HINT}")
    return image


def _problem(image: bytes) -> str | None:
    if len(image) > MAX_BYTES or not image.startswith(struct.pack("<II", *MAGIC[:2])):
        return "is not a UF2 image"
    if len(image) % BLOCK.size:
        return "is cut short"
    numbers, total = set(), 0
    for first, second, flags, _, _, number, count, family, last in BLOCK.iter_unpack(image):
        if (first, second, last) != MAGIC:
            return "is damaged"
        if family == ANY_RP_CHIP:  # RP2350 images open with one, for erratum RP2350-E10
            continue
        if not flags & HAS_FAMILY or family not in (RP2350_ARM, RP2350_RISC_V):
            chip = "the RP2040" if family == RP2040 else "another chip"
            return f"is for {chip}, not the Pico 2 W's RP2350"
        numbers.add(number)
        total = max(total, count)
    if not total or len(numbers) < total:
        return "is cut short"
    blocks = (image[start : start + BLOCK.size] for start in range(0, len(image), BLOCK.size))
    if PLUS_2.search(b"".join(block[PAYLOAD] for block in blocks)):
        return f"is for the Pico Plus 2 W, {OTHER_PINS}"
    return None


def find_drive(given: Path | None) -> Path | None:
    """The drive that a board in BOOTSEL mode shows, if one is mounted."""
    drives = [drive for drive in ([given] if given else _mounted()) if _board_id(drive)]
    if len(drives) > 1:
        names = ", ".join(map(str, drives))
        raise SeatbeatError(f"several boards wait for an image ({names}); choose with --drive")
    if drives and (chip := _board_id(drives[0])) != "RP2350":
        raise SeatbeatError(f"the board at {drives[0]} is a {chip}, not an RP2350; use a Pico 2 W")
    return drives[0] if drives else None


def write_image(image: bytes, drive: Path) -> None:
    """Copy the image. The board restarts by itself once it has the last block."""
    try:
        with (drive / "image.uf2").open("wb") as file:
            file.write(image)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        if _board_id(drive):  # otherwise the drive just vanished, as it does on success
            raise SeatbeatError(
                f"cannot write to {drive} ({error.strerror}); mount it writable and try again"
            ) from error


def _mounted() -> list[Path]:
    if os.name == "nt":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase]
    return [folder for pattern in MOUNTS for folder in Path("/").glob(pattern)]


def _board_id(drive: Path) -> str | None:
    try:
        lines = (drive / INFO_FILE).read_text("ascii", "replace").splitlines()
    except OSError:
        return None
    ids = [line.partition(":")[2].strip() for line in lines if line.startswith("Board-ID:")]
    return ids[0] if ids else None
