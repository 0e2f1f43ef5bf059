"""The arguments of every command that talks to a device, and how such a command stops."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

DeviceArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[DEVICE]",
        help="ble:ADDRESS, serial:PORT, virtual or virtual:FILE. Left out: the one board found.",
        show_default=False,
    ),
]
Seconds = Annotated[
    float | None, typer.Option("--seconds", metavar="S", help="Stop after this much signal.")
]
Person = Annotated[str | None, typer.Option("--person", metavar="NAME", help="Whose heart it is.")]
Raw = Annotated[
    bool, typer.Option("--raw", help="Also store both waveforms, as far as the link carries them.")
]
Via = Annotated[
    str | None,
    typer.Option("--via", metavar="pipe|serial|ble", help="The link to a virtual board [pipe]."),
]
Runtime = Annotated[
    str | None,
    typer.Option(
        "--runtime",
        metavar="micropython|cpython|PATH",
        help="What runs a virtual board's firmware [MicroPython, if it is at hand].",
    ),
]
Speed = Annotated[
    float | None,
    typer.Option("--speed", metavar="X", help="A virtual board's pace; 1 is real time."),
]
Scenario = Annotated[
    str | None,
    typer.Option(
        "--scenario",
        metavar="NAME",
        help="What befalls the synthetic driver: steady, pause, fibrillation, slow-pulse, "
        "fast-pulse, arrest, leads-off, leaving-seat, motion, seat or tour.",
    ),
]


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C, SIGTERM or a hang-up sets. A second signal acts as usual."""
    stop, numbers = threading.Event(), [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    before = {number: signal.getsignal(number) for number in numbers}

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def handle(*_: object) -> None:
        restore()
        # The interrupted code may hold the event's lock, so another thread must take it.
        threading.Thread(target=stop.set).start()

    for number in before:
        signal.signal(number, handle)
    try:
        yield stop
    finally:
        restore()
