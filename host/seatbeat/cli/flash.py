"""`seatbeat flash`."""

from pathlib import Path
from typing import Annotated

import typer

from seatbeat.cli.common.output import JsonFlag, print_json, printable


def command(
    device: Annotated[
        str | None, typer.Argument(help="serial:PORT. Left out, the one board on USB.")
    ] = None,
    uf2: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="First install this MicroPython image with ulab."),
    ] = None,
    drive: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Where the BOOTSEL drive is mounted, if unusual."),
    ] = None,
    new_key: Annotated[
        bool, typer.Option("--new-key", help="Replace the key, which locks other hosts out.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Install the firmware over USB. The board keeps its settings and key.

    Example: seatbeat flash --uf2 RPI_PICO2_W.uf2
    """
    from seatbeat.flash.install import flash

    done = flash(device, uf2, drive, new_key)
    if as_json:
        print_json(done._asdict())
        return
    print(f"Board {done.board} on {done.port} runs {printable(done.micropython)}.")
    print(f"All {done.files} files are verified; {done.copied} had to be copied.")
    print("It has a new key" if done.new_key else "It keeps its key", "and this host holds a copy.")
    print("Next: seatbeat board --self-test")
