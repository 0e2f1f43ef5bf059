"""What a DEVICE on the command line means, and finding the one board when it is left out."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from seatbeat.errors import SeatbeatError
from seatbeat.link.device import Device, LinkError
from seatbeat.link.options import LinkOptions
from seatbeat.link.usb import UsbDevice, board_ports
from seatbeat.recording.signals import Recording

DeviceName = str | Recording | Device | None  # a Recording is replayed into a virtual board
SCAN_S = 4.0

_NO_USB_BOARD = "no board is on USB; plug it in with a cable that carries data"


class Found(NamedTuple):
    device: str
    kind: str  # "board", "strap" or "cuff"
    name: str | None
    rssi_dbm: int | None


def scan(seconds: float = SCAN_S) -> tuple[list[Found], str | None]:
    """The boards on USB, then the devices on the air; and why BLE failed, if it did."""
    from seatbeat.link.ble import Radio

    found = [Found(f"serial:{p.device}", "board", p.serial_number, None) for p in board_ports()]
    try:
        with Radio() as radio:
            sightings = radio.scan(seconds)
    except LinkError as error:
        return found, str(error)
    for seen in sightings:
        found.append(Found(f"ble:{seen.device.address}", seen.kind, seen.name, seen.rssi_dbm))
    return found, None


def usb_port(device: str | None) -> str:
    """The port of `serial:PORT`, or of the one board on USB."""
    if device is None:
        device = _only([f"serial:{port.device}" for port in board_ports()], _NO_USB_BOARD)
    scheme, _, port = device.partition(":")
    if scheme != "serial" or not port:
        raise SeatbeatError(f"{device} is not a USB port; give serial:PORT, or leave it out")
    return port


@contextmanager
def open_device(
    device: DeviceName, options: LinkOptions, seconds: float | None = None, raw: bool = False
) -> Iterator[Device]:
    """The named device. A virtual one is started, fit for `seconds` and for `raw` waveforms."""
    if isinstance(device, Device):
        yield device
    elif isinstance(device, Recording) or (device or "").partition(":")[0] == "virtual":
        from seatbeat.virtual.bridges.opening import open_virtual

        with open_virtual(device or "", options, seconds, raw) as virtual:
            yield virtual
    elif options not in (LinkOptions(), LinkOptions(speed=1)):
        raise SeatbeatError(
            "--via, --runtime, --speed and --scenario are for a virtual board; "
            "leave them out, or name the device `virtual`"
        )
    else:
        with _open_real(_the_one_board() if device is None else device) as real:
            yield real


@contextmanager
def _open_real(device: str) -> Iterator[Device]:
    scheme, _, place = device.partition(":")
    if scheme == "serial" and place:
        numbers = (port.serial_number for port in board_ports() if port.device == place)
        yield UsbDevice(place, next(numbers, None))
    elif scheme == "ble" and place:
        from seatbeat.link.ble import BleDevice, Radio

        with Radio() as radio:
            yield BleDevice(radio, radio.find(place))
    elif len(device) < 256 and Path(device).is_file():
        raise SeatbeatError(f"{device} is a file; give virtual:{device} to replay it")
    else:
        raise SeatbeatError(
            f"{device!r} is no device; give ble:ADDRESS, serial:PORT, virtual or virtual:FILE"
        )


def _the_one_board() -> str:
    """A board on USB wins, since the same board is on the air too."""
    if board_ports():
        return f"serial:{usb_port(None)}"
    found, problem = scan(SCAN_S)
    straps = [each.device for each in found if each.kind == "strap"]
    if problem:
        none = f"no board is on USB, and {problem} (`virtual` needs no hardware)"
    elif straps:  # never taken unasked: it may be on a neighbour's chest
        none = f"no board was found; to record from a strap name it: {', '.join(straps)}"
    else:
        none = "no board was found on USB or BLE; switch it on, or name the device `virtual`"
    return _only([each.device for each in found if each.kind == "board"], none)


def _only(boards: list[str], none: str) -> str:
    if not boards:
        raise SeatbeatError(none)
    if len(boards) > 1:
        raise SeatbeatError(f"there are {len(boards)} boards; name one: {', '.join(boards)}")
    return boards[0]
