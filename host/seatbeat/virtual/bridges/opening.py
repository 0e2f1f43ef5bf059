"""Starts a virtual board behind the bridge that was asked for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from seatbeat.errors import SeatbeatError
from seatbeat.link.device import Device, LinkError
from seatbeat.link.keys import make_key
from seatbeat.link.options import LinkOptions
from seatbeat.link.usb import UsbDevice
from seatbeat.recording.opening import open_recording
from seatbeat.recording.signals import Recording
from seatbeat.virtual import VirtualBoard, find_runtime
from seatbeat.virtual.bridges.bus import private_bus
from seatbeat.virtual.bridges.pacing import PacedBoard
from seatbeat.virtual.bridges.peripheral import BoardPeripheral
from seatbeat.virtual.bridges.pipe import PipeDevice
from seatbeat.virtual.bridges.terminal import serve_terminal
from seatbeat.virtual.synthetic import driver

# How long the synthetic driver stays, unless told: at full speed, and at a set speed.
FAST_DRIVE_S, PACED_DRIVE_S = 600, 8 * 3600


@contextmanager
def open_virtual(
    device: str | Recording, options: LinkOptions, seconds: float | None, raw: bool
) -> Iterator[Device]:
    """Start a virtual board on `virtual`, `virtual:FILE` or a recording."""
    recording = _input(device, options, seconds)
    runtime, key = find_runtime(options.runtime), make_key()
    with ExitStack() as stack:
        board = PacedBoard(
            stack.enter_context(VirtualBoard(recording, runtime, key=key)), options, raw
        )
        if options.via == "serial":
            reached: Device = UsbDevice(stack.enter_context(serve_terminal(board)))
        elif options.via == "ble":
            reached = _over_ble(stack, board, key)
        else:
            reached = PipeDevice(board)
        reached.name = device if isinstance(device, str) else "virtual"
        reached.runtime, reached.synthetic = runtime.description, recording.synthetic
        reached.read_as, reached.failure = recording.read_as, board.failure
        try:
            yield reached
        except LinkError:
            if board.failure.done():
                board.failure.result()  # the cause, where the link's silence is only the sign
            raise


def _input(device: str | Recording, options: LinkOptions, seconds: float | None) -> Recording:
    if device == "virtual":
        length_s = seconds or (PACED_DRIVE_S if options.speed else FAST_DRIVE_S)
        return driver(length_s, scenario=options.scenario or "steady")
    if options.scenario:
        raise SeatbeatError("--scenario is for the synthetic driver; name the device `virtual`")
    if device == "virtual:":
        raise SeatbeatError("virtual: names no file; give virtual:FILE, or just virtual")
    if isinstance(device, Recording):
        return device
    return open_recording(device.removeprefix("virtual:"), options.reading)


def _over_ble(stack: ExitStack, board: PacedBoard, key: bytes) -> Device:
    bus = stack.enter_context(private_bus())  # first, as it refuses where there is no dbus-fast

    from seatbeat.link.ble import BleDevice, Radio
    from seatbeat.virtual.bridges.bluez import Bluez, serve_bluez

    peripheral = stack.enter_context(BoardPeripheral(board))
    stack.enter_context(serve_bluez(bus, Bluez([peripheral])))
    radio = stack.enter_context(Radio())
    return BleDevice(radio, radio.find(peripheral.address), key)
