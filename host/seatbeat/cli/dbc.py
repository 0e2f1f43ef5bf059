"""`seatbeat dbc`."""

from typing import Annotated

import typer

from seatbeat.monitor.can.dbc import dbc_text, read_identifier

CanId = Annotated[
    str | None,
    typer.Option(
        "--can-id",
        metavar="ID",
        help="The CAN frame's identifier [0x6A0]. Above 0x7FF the frame is an extended one.",
    ),
]


def command(can_id: CanId = None) -> None:
    """Print the DBC file of the frame that `monitor --can` sends.

    Example: seatbeat dbc > seatbeat.dbc
    """
    print(dbc_text(read_identifier(can_id)), end="")
