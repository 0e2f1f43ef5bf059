"""Key presses from the terminal, without echo and without waiting for a whole line."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

POLL_S = 0.1

Pressed = Callable[[], bytes]  # the keys since the last call


@contextmanager
def listening(on_keys: Callable[[bytes], None]) -> Iterator[bool]:
    """Call `on_keys` from a thread of its own. Yields whether there is a keyboard to listen to."""
    if not (sys.stdin and sys.stdin.isatty() and _is_ours()):
        yield False
        return
    done = threading.Event()

    def listen(pressed: Pressed) -> None:
        with suppress(OSError):  # the terminal has hung up
            while not done.wait(POLL_S):
                if _is_ours() and (keys := pressed()):
                    on_keys(keys)

    with _keyboard() as pressed:
        thread = threading.Thread(target=listen, args=(pressed,), name="keys", daemon=True)
        thread.start()
        try:
            yield True
        finally:
            done.set()
            thread.join(2 * POLL_S)


if sys.platform == "win32":
    import msvcrt

    def _is_ours() -> bool:
        return True

    @contextmanager
    def _keyboard() -> Iterator[Pressed]:
        yield lambda: msvcrt.getch() if msvcrt.kbhit() else b""

else:
    import select
    import termios
    import tty

    def _is_ours() -> bool:
        """A job in the background that touches its terminal is stopped, and its drive with it."""
        try:
            return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        except OSError:  # not the terminal that controls us, so it cannot stop us
            return True

    @contextmanager
    def _keyboard() -> Iterator[Pressed]:
        keyboard = sys.stdin.fileno()
        before = termios.tcgetattr(keyboard)
        tty.setcbreak(keyboard, termios.TCSANOW)
        try:
            yield lambda: os.read(keyboard, 64) if select.select([keyboard], [], [], 0)[0] else b""
        finally:
            if _is_ours():
                with suppress(termios.error):  # it has hung up
                    termios.tcsetattr(keyboard, termios.TCSANOW, before)
