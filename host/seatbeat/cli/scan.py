"""`seatbeat scan`."""

from typing import Annotated

import typer

from seatbeat.cli.common.output import JsonFlag, complain, print_json, print_table
from seatbeat.errors import SeatbeatError

MAX_SECONDS = 600


def command(
    seconds: Annotated[
        float, typer.Option("--seconds", metavar="S", help="How long to listen for BLE devices.")
    ] = 4.0,
    as_json: JsonFlag = False,
) -> None:
    """List the boards on USB, and the boards, heart-rate straps and cuffs in BLE range.

    Example: seatbeat scan --seconds 10
    """
    from seatbeat.devices.find import scan

    if not 0 < seconds <= MAX_SECONDS:
        raise SeatbeatError(f"--seconds must be above 0 and at most {MAX_SECONDS}")
    found, problem = scan(seconds)
    if problem and not found:
        raise SeatbeatError(f"no board is on USB, and {problem}")
    if problem:
        complain(f"only USB was searched: {problem}")
    if not found:
        complain(
            "nothing was found; switch the board on, put the strap on with wet electrodes, "
            "or take a reading with the cuff"
        )
    elif as_json:
        for each in found:
            print_json(each._asdict())
    else:
        rows = (
            (device, kind, name or "", "" if rssi_dbm is None else f"{rssi_dbm} dBm")
            for device, kind, name, rssi_dbm in found
        )
        print_table(("device", "kind", "name", "signal"), rows)
