"""The flags of every command that can listen to a cuff."""

from typing import Annotated

import typer

CuffDevice = Annotated[
    str | None,
    typer.Option(
        "--cuff-device",
        metavar="ble:ADDRESS|virtual",
        help="Take readings from a Bluetooth cuff. Measure at a stop, never while driving.",
    ),
]
CuffUser = Annotated[
    int | None,
    typer.Option(
        "--cuff-user",
        min=0,
        max=254,
        metavar="N",
        help="The person's number on a cuff that has several users. It is remembered.",
    ),
]
