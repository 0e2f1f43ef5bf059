"""The main loop, and what happens when it ends: by a crash, a hang, new settings or Ctrl-C."""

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


def run() -> "Iterator[Device]":
    """Yields after each pass, so that a virtual board can run it in steps."""
    watchdog = Watchdog()
    device = crash = None
    try:
        if watchdog.fired:
            _save_crash(None)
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
            _save_crash(crash)
    finally:
        machine.reset()  # a hard reset, which leaves no peripheral running


def _save_crash(error: "Exception | None") -> None:
    from .saving import save_crash

    save_crash(error)


def _reset_cause(watchdog: Watchdog) -> str:
    if watchdog.fired:
        return "watchdog"
    return "power-on" if machine.reset_cause() == machine.PWRON_RESET else "restart"
