"""What the board's `time`, `sys`, `select`, `os`, `gc` and `ulab` add to the runtime's own."""

import gc
import os
import select
import sys
import time

from shared_dsp.arrays import np

from .world import LAST_TICK, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ON_MICROPYTHON = sys.implementation.name == "micropython"
HEAP_BYTES = 300 * 1024  # less than a Pico 2 W is expected to have

_POLLIN, _POLLOUT = 1, 4
_HEAP_ADDRESS = 0x20010000  # in SRAM

if ON_MICROPYTHON:
    from uctypes import addressof as _true_address
else:

    def _true_address(buffer: memoryview) -> int:
        return np.frombuffer(buffer, dtype=np.uint8).ctypes.data


def addressof(buffer: memoryview) -> int:
    """An address in the board's heap, aligned as the buffer truly is."""
    return _HEAP_ADDRESS + _true_address(buffer) % 0x10000


class Overlay:
    """A module with some names added or replaced."""

    def __init__(self, module: object, **names: object) -> None:
        self._module = module
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> object:
        return getattr(self._module, name)


def modules() -> "dict[str, Any]":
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
        "os": Overlay(
            os,
            urandom=lambda count: World.current.random_bytes(count),
            rename=lambda old, new: World.current.flash.rename(old, new),
            remove=lambda name: World.current.flash.remove(name),
        ),
        "gc": Overlay(gc, collect=lambda: None, mem_free=_mem_free),
        "micropython": Overlay(None, const=lambda value: value, kbd_intr=_kbd_intr),
        "uctypes": Overlay(None, addressof=addressof),
    }
    if not ON_MICROPYTHON:
        found["ulab"] = Overlay(None, __version__="none, NumPy " + np.__version__)
    elif World.current.hardware["image"] == "pimoroni":
        found["ulab"] = _smaller_ulab()
    return found


def _smaller_ulab() -> Overlay:
    """Pimoroni's has no `scipy` and no complex arrays, and its FFT gives a pair."""
    import ulab

    fft = np.fft.fft
    complex_only = ("complex", "real", "imag", "conjugate", "sort_complex", "fft")
    names = {name: getattr(np, name) for name in dir(np) if name not in complex_only}
    names["fft"] = Overlay(None, fft=lambda x: (np.real(fft(x)), np.imag(fft(x))))
    numpy = Overlay(None, **{name: names[name] for name in names if name[0] != "_"})
    # The models have loaded this already.
    sys.modules["shared_dsp.arrays"].np = numpy  # type: ignore[attr-defined]
    return Overlay(None, numpy=numpy, __version__=ulab.__version__ + " without scipy")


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

    def ipoll(self, timeout_ms: int) -> tuple[tuple[object, int], ...]:
        usb = World.current.usb
        ready = usb.readable() if self._events == _POLLIN else usb.writable()
        return self._ready if ready else ()


def _ticks_diff(later: int, earlier: int) -> int:
    difference = (later - earlier) & LAST_TICK
    return difference - LAST_TICK - 1 if difference >> 29 else difference


def _mem_free() -> int:
    return max(0, World.current.heap_free - World.current.radio.leaked_bytes)


def _kbd_intr(character: int) -> None:
    World.current.usb.interrupts = character == 3
