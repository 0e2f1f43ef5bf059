"""Sends the frame through python-can, from a thread of its own, to a bus that may come and go."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Self

from seatbeat.errors import SeatbeatError
from seatbeat.monitor.bulletin import Bulletin
from seatbeat.monitor.can.dbc import read_identifier
from seatbeat.monitor.mailbox import Message

try:
    import can

    from seatbeat.monitor.can.frame import Frame, State
except ImportError:
    raise SeatbeatError(
        '--can needs the can extra; in seatbeat\'s folder run: pip install ".[can]"'
    ) from None

OPENING_S = 3.0  # python-can gives a serial adapter 2 s to wake
RETRY_S = 1.0
FAREWELL_S = 1.0
OLD_READING_S = 4.0  # readings come at least every 2 s, unless the drive is stuck

# python-can logs what it also raises, and `say` tells that once.
logging.getLogger("can").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Bus:
    """Where to send, and under which identifier."""

    interface: str
    channel: str
    identifier: int | None = None  # None for the DBC file's own
    bitrate: int | None = None  # None for what the adapter or python-can's configuration has

    @classmethod
    def at(cls, name: str, identifier: str | None = None, bitrate: int | None = None) -> Self:
        """Check all that can be checked without the adapter."""
        interface, _, channel = name.partition(":")
        if not channel:
            raise SeatbeatError(
                "--can takes INTERFACE:CHANNEL, such as socketcan:can0 or slcan:/dev/ttyACM1"
            )
        if interface not in can.VALID_INTERFACES:
            raise SeatbeatError(
                f"python-can has no interface {interface!r}; "
                f"choose {', '.join(sorted(can.VALID_INTERFACES))}"
            )
        return cls(interface, channel, read_identifier(identifier), bitrate)


@contextmanager
def sending(bulletin: Bulletin, bus: Bus, say: Callable[[str], None]) -> Iterator[None]:
    """Send until the block ends. Trouble with the bus is told to `say`, and stops nothing."""
    sender = _Sender(bulletin, bus, say)
    sender.start()
    try:
        # A short wait, so that a working bus carries the drive from its start.
        if not sender.tried.wait(OPENING_S):
            sender.report("it does not answer")
        yield
    finally:
        sender.done.set()
        sender.join(FAREWELL_S)


class _Sender(threading.Thread):
    """Nothing is queued: each frame is made from the newest reading just as it is sent."""

    def __init__(self, bulletin: Bulletin, bus: Bus, say: Callable[[str], None]) -> None:
        super().__init__(name="CAN", daemon=True)
        self._bulletin, self._bus, self._say = bulletin, bus, say
        self._frame = Frame(bus.identifier)
        self._count = 0
        self._reading: Message = {}
        self._read_at = time.monotonic()
        self._in_trouble = False
        self.tried, self.done = threading.Event(), threading.Event()

    def run(self) -> None:
        while not self.done.is_set():
            try:
                with self._opened() as adapter:
                    self._keep_sending(adapter)
            # Each of python-can's drivers has errors of its own, with no common base.
            except Exception as error:
                self.report(str(error.__cause__ or error))
                self.tried.set()
                self.done.wait(RETRY_S)

    def report(self, trouble: str) -> None:
        if not self._in_trouble:
            self._tell(f"takes no frames ({trouble}); trying on")
        self._in_trouble = True

    @contextmanager
    def _opened(self) -> Iterator[can.BusABC]:
        bus = self._bus
        settings = {"bitrate": bus.bitrate} if bus.bitrate else {}
        adapter = can.Bus(bus.channel, bus.interface, **settings)  # type: ignore[arg-type]
        try:
            yield adapter
        finally:
            with suppress(can.CanError, OSError):  # an adapter that is gone cannot be told
                adapter.shutdown()

    def _keep_sending(self, adapter: can.BusABC) -> None:
        due_at = time.monotonic()
        while not self.done.wait(due_at - time.monotonic()):
            self._send(adapter, self._take_reading())
            if self._in_trouble:
                self._tell("is back")
            self._in_trouble = False
            self.tried.set()
            # After a stall, go on from now: a burst to catch up would crowd the bus.
            due_at = max(due_at + self._frame.period_s, time.monotonic())
        self._take_reading()
        self._send(adapter, "Ended")

    def _take_reading(self) -> State:
        reading = self._bulletin.latest("reading")
        if reading is None:
            return "Waiting"
        if reading is not self._reading:
            self._reading, self._read_at = reading, time.monotonic()
        is_old = time.monotonic() - self._read_at > OLD_READING_S
        return "Stale" if reading["stale"] or is_old else "Live"

    def _send(self, adapter: can.BusABC, state: State) -> None:
        frame = self._frame
        message = can.Message(
            arbitration_id=frame.identifier,
            is_extended_id=frame.is_extended,
            data=frame.encode(state, self._reading, self._count),
        )
        adapter.send(message, timeout=frame.period_s)
        self._count += 1

    def _tell(self, news: str) -> None:
        self._say(f"the CAN bus {self._bus.interface}:{self._bus.channel} {news}")
