"""A virtual board's USB port as a pseudo-terminal, which pyserial opens like the real one."""

import contextlib
import os
import select
import threading
from collections.abc import Callable, Iterator

from seatbeat.errors import SeatbeatError
from seatbeat.virtual.bridges.pacing import Event, PacedBoard, running

POLL_S = 0.1


@contextlib.contextmanager
def serve_terminal(board: PacedBoard) -> Iterator[str]:
    """Yield the path of the port."""
    if os.name != "posix":
        raise SeatbeatError("--via serial needs pseudo-terminals; use --via pipe on this system")
    import tty

    # The host's end stays open here too, so that hosts can come and go.
    boards_end, hosts_end = os.openpty()

    def deliver(usb: bytes, _: list[Event]) -> None:
        with contextlib.suppress(BlockingIOError):  # nobody reads: lost, as on the board
            os.write(boards_end, usb)

    try:
        tty.setraw(hosts_end)
        os.set_blocking(boards_end, False)
        with running(board, deliver) as send, _forwarding(boards_end, send):
            yield os.ttyname(hosts_end)
    finally:
        os.close(boards_end)
        os.close(hosts_end)


@contextlib.contextmanager
def _forwarding(descriptor: int, send: Callable[[bytes], None]) -> Iterator[None]:
    stop = threading.Event()

    def forward() -> None:
        while not stop.is_set():
            if select.select([descriptor], [], [], POLL_S)[0]:
                with contextlib.suppress(BlockingIOError):
                    send(os.read(descriptor, 4096))

    thread = threading.Thread(target=forward, name="virtual USB", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
