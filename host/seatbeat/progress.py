"""Progress of long work, on standard error."""

import sys
import time
from types import TracebackType
from typing import Self

QUIET_S = 2.0  # work that ends sooner shows nothing
TERMINAL_STEP_S = 0.2
LOG_STEP_S = 10.0

_silent = False


def silence() -> None:
    """Show no progress from this process: it is a worker, and its parent shows the total."""
    global _silent
    _silent = True


class Progress:
    """One line that rewrites itself on a terminal, and a line now and then in a log."""

    def __init__(self, label: str, total: float | None = None, unit: str = "") -> None:
        self._label, self._total, self._unit = label, total, unit
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + QUIET_S
        self._shown = False

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.clear()

    def clear(self) -> None:
        """Wipe the line from a terminal, to make way for other output."""
        if self._shown and self._terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def update(self, done: float) -> None:
        """Say that `done` of the total is done."""
        now = time.monotonic()
        if now < self._due or _silent:
            return
        self._due = now + (TERMINAL_STEP_S if self._terminal else LOG_STEP_S)
        self._shown = True
        of_total = f" of {self._total:.0f}" if self._total else ""
        line = f"{self._label}: {done:.0f}{of_total} {self._unit}".rstrip()
        print(f"\r\033[K{line}" if self._terminal else f"{line}\n", end="", file=sys.stderr)
        sys.stderr.flush()
