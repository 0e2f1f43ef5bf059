"""A virtual board in step with its host: it runs only while the host waits for it."""

import threading

from seatbeat.link.device import Device
from seatbeat.virtual.bridges.pacing import PacedBoard


class PipeDevice(Device):
    """Its own transport, on the board's USB port. Timeouts count in the board's time."""

    def __init__(self, board: PacedBoard) -> None:
        super().__init__("virtual")
        self._board = board
        self._written = b""

    def connect(self) -> "PipeDevice":
        return self

    def clock(self) -> float:
        return self._board.time_s

    def pause(self, seconds: float, stop: threading.Event) -> None:
        end_s = self.clock() + seconds
        while self.clock() < end_s:
            self.read(0)

    def read(self, timeout_s: float) -> list[bytes]:
        written, self._written = self._written, b""
        return [self._board.step(written, [])[0]]

    def write(self, data: bytes) -> None:
        self._written += data

    def close(self) -> None:
        pass
