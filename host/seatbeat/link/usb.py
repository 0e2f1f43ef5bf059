"""A board on a USB serial port, through pyserial."""

import errno
import os

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from seatbeat.link.device import Device, LinkError

USB_ID = (0x2E8A, 0x0005)  # MicroPython on a Raspberry Pi board
BAUD = 115200  # means nothing to USB, but 1200 would send the board to its boot loader
WRITE_TIMEOUT_S = 2.0

_MENDS = {
    errno.ENOENT: "plug the board in; `seatbeat scan` lists the ports",
    errno.EACCES: "join the port's group (`sudo usermod -aG dialout $USER`) and log in again",
    errno.EBUSY: "close the other program that has it open",
    errno.EAGAIN: "close the other program that has it open",
}


def board_ports() -> list[ListPortInfo]:
    """The ports with MicroPython on a Pico behind them."""
    ports = (port for port in list_ports.comports() if (port.vid, port.pid) == USB_ID)
    return sorted(ports, key=lambda port: port.device)


def open_port(path: str) -> serial.Serial:
    """Open a port for this process alone."""
    try:
        return serial.Serial(path, BAUD, write_timeout=WRITE_TIMEOUT_S, exclusive=True)
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None) or 0
        cause = (
            "in use" if code == errno.EAGAIN else os.strerror(code) if code else "no serial port"
        )
        mend = _MENDS.get(code, "`seatbeat scan` lists the boards")
        raise LinkError(f"cannot open {path} ({cause}); {mend}") from error


class UsbDevice(Device):
    def __init__(self, path: str, serial_number: str | None = None) -> None:
        super().__init__(f"serial:{path}")
        self._path, self._serial_number = path, serial_number

    def connect(self) -> "UsbTransport":
        if self._serial_number:  # a board that restarts may come back under another name
            same = (p.device for p in board_ports() if p.serial_number == self._serial_number)
            self._path = next(same, self._path)
        return UsbTransport(self._path)


class UsbTransport:
    def __init__(self, path: str) -> None:
        self._port = open_port(path)

    def read(self, timeout_s: float) -> list[bytes]:
        try:
            if self._port.timeout != timeout_s:
                self._port.timeout = timeout_s
            first = self._port.read(1)
            return [first + self._port.read(self._port.in_waiting)] if first else []
        except OSError as error:
            raise self._gone() from error

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._gone() from error

    def close(self) -> None:
        self._port.close()

    def _gone(self) -> LinkError:
        return LinkError(f"{self._port.port} stopped working; check the cable")
