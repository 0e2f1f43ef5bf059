"""The RP2350's watchdog, and a count of failed runs in a register that outlives its reset."""

from machine import WDT, mem32
from micropython import const

_TIMEOUT_MS = const(8000)  # MicroPython allows 8388 at most
_CTRL = const(0x400D8000)
_ENABLE = const(0x40000000)
_ARMED = const(0x400D800C)  # SCRATCH0; power-on clears it
_FAILURES = const(0x400D8010)  # SCRATCH1


class Watchdog:
    """`fired` tells a hang from `machine.reset`, which `machine.reset_cause` does not."""

    def __init__(self) -> None:
        self.fired = bool(mem32[_ARMED])
        self.failures = mem32[_FAILURES]  # runs in a row that ended soon and badly
        mem32[_ARMED] = 1
        mem32[_FAILURES] = self.failures + 1
        self.feed = WDT(timeout=_TIMEOUT_MS).feed

    def forgive(self) -> None:
        mem32[_FAILURES] = 0

    def stop(self) -> None:
        """`WDT` cannot stop, and would fire at the REPL. This is the SDK's `watchdog_disable`."""
        mem32[_CTRL] &= ~_ENABLE
        mem32[_ARMED] = 0
