"""What the firmware allocates and executes, without what the models do on its behalf."""

import gc
import time

_TICKS_MASK = (1 << 30) - 1


class Meter:
    """Runs between `start` and `stop`, but not within `with meter:`, where a model does its work.

    `instructions` has a meaning only on a build whose `ticks_ms` counts them.
    """

    def __init__(self) -> None:
        self.on = False  # only on MicroPython
        self.allocated_bytes = self.instructions = 0
        self._pauses = 1
        self._bytes = self._ticks = 0

    def start(self) -> None:
        self._pauses -= 1
        if self.on and not self._pauses:
            self._bytes = gc.mem_alloc()  # type: ignore[attr-defined]
            self._ticks = time.ticks_ms()  # type: ignore[attr-defined]

    def stop(self) -> None:
        if self.on and not self._pauses:
            ticks = time.ticks_ms()  # type: ignore[attr-defined]
            self.allocated_bytes += gc.mem_alloc() - self._bytes  # type: ignore[attr-defined]
            self.instructions += (ticks - self._ticks) & _TICKS_MASK
        self._pauses += 1

    __enter__ = stop

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.start()


meter = Meter()
