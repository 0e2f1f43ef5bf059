"""What the recorder needs of a device, whichever way it is reached."""

import threading
import time
from concurrent.futures import Future
from typing import Protocol

from seatbeat.errors import SeatbeatError
from shared_dsp.wire.auth import USB_KEY


class LinkError(SeatbeatError):
    """The device cannot be reached just now. A recording tries again; other commands give up."""


class Transport(Protocol):
    """One connection. `read` and `write` raise LinkError once it is gone."""

    def read(self, timeout_s: float) -> list[bytes]:
        """The packets that have come, after waiting at most so long for the first."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class Device:
    """A board or a strap, which can be connected to again and again."""

    is_strap = False
    synthetic = False
    runtime: str | None = None  # set for a virtual board
    read_as: str | None = None  # of the file that a virtual board replays
    failure: Future[None] | None = None  # done once a virtual board has stopped for good

    def __init__(self, name: str) -> None:
        self.name = name

    def connect(self) -> Transport:
        raise NotImplementedError

    def key(self, board_id: str) -> bytes:
        """What the session's keys are made from."""
        return USB_KEY

    def clock(self) -> float:
        """The seconds that timeouts count in."""
        return time.monotonic()

    def pause(self, seconds: float, stop: threading.Event) -> None:
        """Wait before connecting again."""
        if self.failure and self.failure.done():
            self.failure.result()
        stop.wait(seconds)
