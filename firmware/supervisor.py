"""The main loop, and what happens when it ends: by a crash, a hang, new settings or Ctrl-C."""

import io
import sys

import machine
from micropython import const, kbd_intr

from . import storage
from .device import Device
from .drivers.watchdog import Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_PROVEN_POLLS = const(1200)  # a minute; a failure after that is no boot loop
_HALT_AFTER = const(3)  # early failures in a row: serve the links, and do not sample
_GIVE_UP_AFTER = const(5)  # even that fails: stay at the REPL
_REASON_LENGTH = const(80)


def run() -> "Iterator[Device]":
    """Yields after each pass, so that a virtual board can run it in steps."""
    watchdog = Watchdog()
    device = crash = None
    try:
        if watchdog.fired:
            storage.save_crash("the main loop hung for 8 s, and the watchdog restarted the board")
        if watchdog.failures >= _GIVE_UP_AFTER:
            watchdog.forgive()
            print("seatbeat cannot start:", storage.load_crash())
            return
        halted = None
        if watchdog.failures >= _HALT_AFTER:
            halted = "the firmware failed three times in a row; switch the board off and on"
        device = Device(_reset_cause(watchdog), halted)
        polls = 0
        while not device.restart_due:
            device.poll()
            watchdog.feed()
            polls += 1
            if polls == _PROVEN_POLLS:
                watchdog.forgive()
            yield device
        watchdog.forgive()
    except KeyboardInterrupt:
        watchdog.forgive()
        return
    except Exception as error:
        crash = error
    finally:
        kbd_intr(-1)  # a second Ctrl-C must not leave the DMA or the watchdog running
        if device:
            device.close()  # the DMA first; should the rest fail, the watchdog is still armed
        watchdog.stop()
    device = None  # frees the heap, in case that was the trouble
    try:
        if crash:
            storage.save_crash(_reason(crash))
    finally:
        machine.reset()  # a hard reset, which leaves no peripheral running


def _reset_cause(watchdog: Watchdog) -> str:
    if watchdog.fired:
        return "watchdog"
    return "power-on" if machine.reset_cause() == machine.PWRON_RESET else "restart"


def _reason(error: Exception) -> str:
    """The exception, and the innermost place in its traceback."""
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    places = [line.strip() for line in text.getvalue().split("\n") if line.startswith("  File")]
    what = f"{type(error).__name__}: {error}"[:_REASON_LENGTH]
    return f"{what} ({''.join(places[-1:])})"
