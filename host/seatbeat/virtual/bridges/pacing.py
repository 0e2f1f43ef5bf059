"""How fast a virtual board's time passes."""

import queue
import struct
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from seatbeat.link.options import LinkOptions
from seatbeat.virtual import VirtualBoard
from shared_dsp.clock import US_PER_S
from shared_dsp.wire import messages
from shared_dsp.wire.frames import FIRST_VERSION, FrameReader

Event = tuple[Any, ...]  # of BLE, as the virtual board takes and gives them

# The four steps of the greeting are over before the first block, so no raw sample is missed.
GREETING_S = 0.25
ONE_PASS_MS = 1
BLOCK_STEP_MS = 250
FAST_STEP_MS = 1000
GREETING_PATIENCE_S = 5.0
_ECHO_AT = struct.calcsize(
    "<II"
)  # in an ACK of version 1: after the signature's count and the batch


class PacedBoard:
    """A virtual board that keeps to a speed, and whose link dies when the options say so."""

    def __init__(self, board: VirtualBoard, options: LinkOptions, raw: bool = False) -> None:
        self.board = board
        self._options = options
        self._step_ms = BLOCK_STEP_MS if raw or options.speed else FAST_STEP_MS
        self._due_s = time.monotonic()
        self.failure: Future[None] = Future()  # set if the thread that runs it fails

    @property
    def time_s(self) -> float:
        return self.board.time_us / US_PER_S

    @property
    def patience_s(self) -> float:
        """How long to wait for the host's answer before the next step."""
        return GREETING_PATIENCE_S if self.time_s < GREETING_S else self._step_ms / 1000

    def step(self, usb: bytes, ble: list[Event]) -> tuple[bytes, list[Event]]:
        """Give the board its input, run it for a step, and return its output."""
        start_s = self.time_s
        step_ms = ONE_PASS_MS if start_s < GREETING_S else self._step_ms
        dead = any(from_s <= start_s < until_s for from_s, until_s in self._options.outages)
        if dead:
            usb, ble = b"", [event for event in ble if event[0] != "write"]
        usb, ble = self.board.step(step_ms, usb, ble)
        if speed := self._options.speed:
            # After a hold-up it catches up by a second at most.
            self._due_s = max(self._due_s, time.monotonic() - 1) + (self.time_s - start_s) / speed
            time.sleep(max(0.0, self._due_s - time.monotonic()))
        return (b"", [event for event in ble if event[0] != "notify"]) if dead else (usb, ble)


class Turns:
    """Tells from the traffic when the host has answered all that the board sent."""

    def __init__(self) -> None:
        self._from_board, self._from_host = FrameReader(), FrameReader()
        self._last_sent: int | None = None
        self.boards_turn = False

    def board_sent(self, data: bytes) -> None:
        for frame in self._from_board.feed(data):
            self._last_sent, self.boards_turn = frame.sequence, False

    def host_sent(self, data: bytes) -> None:
        for kind, echo, payload, version in self._from_host.feed(data):
            if version == FIRST_VERSION:
                echo = int.from_bytes(payload[_ECHO_AT : _ECHO_AT + 2], "little")
            self.boards_turn |= kind != messages.ACK or echo == self._last_sent


@contextmanager
def running(
    board: PacedBoard, deliver: Callable[[bytes, list[Event]], None]
) -> Iterator[Callable[[bytes | Event], None]]:
    """Run the board on a thread, and yield the function that hands it USB bytes or BLE events.

    It runs as fast as the host answers. With no answer it runs in real time, as a real one would.
    """
    inbox: queue.SimpleQueue[bytes | Event] = queue.SimpleQueue()
    stop = threading.Event()

    def run() -> None:
        turns = Turns()
        try:
            while not stop.is_set():
                usb, ble = board.step(*_gather(inbox, turns, board, stop))
                turns.board_sent(usb + b"".join(e[2] for e in ble if e[0] == "notify"))
                deliver(usb, ble)
        except Exception as error:
            board.failure.set_exception(error)

    thread = threading.Thread(target=run, name="virtual board", daemon=True)
    thread.start()
    try:
        yield inbox.put
    finally:
        stop.set()
        inbox.put(b"")
        thread.join()


def _gather(
    inbox: queue.SimpleQueue[bytes | Event], turns: Turns, board: PacedBoard, stop: threading.Event
) -> tuple[bytes, list[Event]]:
    deadline_s = time.monotonic() + board.patience_s
    usb, ble = b"", []
    while not stop.is_set():
        try:
            wait_s = 0.0 if turns.boards_turn else max(0.0, deadline_s - time.monotonic())
            item = inbox.get(timeout=wait_s)
        except queue.Empty:
            break
        if isinstance(item, bytes):
            usb += item
            turns.host_sent(item)
        else:
            ble.append(item)
            turns.host_sent(item[2] if item[0] == "write" else b"")
    return usb, ble
