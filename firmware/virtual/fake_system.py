"""What the board's `time`, `sys`, `select`, `os`, `gc` and `ulab` add to the runtime's own."""

import gc
import os
import select
import sys
import time

from shared_dsp.arrays import np

from .world import TICKS_PERIOD, World

ON_MICROPYTHON = sys.implementation.name == "micropython"
HEAP_BYTES = 300 * 1024  # less than a Pico 2 W is expected to have

_POLLIN, _POLLOUT = 1, 4

if ON_MICROPYTHON:
    from uctypes import addressof
else:

    def addressof(buffer: memoryview) -> int:
        return np.frombuffer(buffer, dtype=np.uint8).ctypes.data


class Overlay:
    """A module with some names added or replaced."""

    def __init__(self, module: object, **names: object) -> None:
        self._module = module
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> object:
        return getattr(self._module, name)


def modules() -> dict:
    stdin = Overlay(None, buffer=Overlay(None, readinto=lambda b: World.current.usb.readinto(b)))
    stdout = Overlay(None, buffer=Overlay(None, write=lambda b: World.current.usb.write(b)))
    found = {
        "time": Overlay(
            time,
            ticks_us=lambda: World.current.ticks_us,
            ticks_diff=_ticks_diff,
            sleep_us=lambda us: World.current.advance(us),
            sleep_ms=lambda ms: World.current.sleep(ms),
        ),
        "sys": Overlay(sys, stdin=stdin, stdout=stdout, print_exception=print_exception),
        "select": Overlay(select, poll=_Poll, POLLIN=_POLLIN, POLLOUT=_POLLOUT),
        "os": Overlay(os, urandom=_urandom, rename=lambda *a: World.current.flash.rename(*a)),
        "gc": Overlay(gc, collect=lambda: None, mem_free=lambda: World.current.heap_free),
    }
    if not ON_MICROPYTHON:
        found["micropython"] = Overlay(None, const=lambda value: value)
        found["uctypes"] = Overlay(None, addressof=addressof)
        found["ulab"] = Overlay(None, __version__="none, NumPy " + np.__version__)
    return found


def print_exception(error: BaseException, file: object) -> None:
    if ON_MICROPYTHON:
        sys.print_exception(error, file)  # type: ignore[attr-defined]
    else:
        import traceback

        traceback.print_exception(error, file=file)  # type: ignore[call-overload]


class _Poll:
    def register(self, stream: object, events: int) -> None:
        self._events = events
        self._ready = ((stream, events),)

    def ipoll(self, timeout_ms: int) -> tuple:
        usb = World.current.usb
        ready = usb.readable() if self._events == _POLLIN else usb.writable()
        return self._ready if ready else ()


def _ticks_diff(later: int, earlier: int) -> int:
    difference = (later - earlier) & TICKS_PERIOD - 1
    return difference - TICKS_PERIOD if difference >> 29 else difference


def _urandom(count: int) -> bytes:
    return World.current.random_bytes(count)
