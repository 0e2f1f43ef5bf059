"""Acknowledging alerts while a recording runs on another thread."""

import threading
from collections.abc import Callable

from shared_dsp.clock import US_PER_S
from shared_dsp.wire.acknowledgement import BY_HOST, Acknowledgement, acknowledgement


class Acknowledger:
    """Give one to `record`, and call `acknowledge` from any thread.

    The recording stores an `Acknowledgement`, tells its listener, and silences the board's alarm
    for that alert: at once, or when the link is back.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._now_us: Callable[[], int] | None = None
        self._waiting: list[Acknowledgement] = []

    def acknowledge(self, kind: str, start_s: float) -> bool:
        """Answer the event of this kind and start. False if no recording is running."""
        with self._lock:
            if self._now_us is None:
                return False
            now_us = self._now_us() // 1000 * 1000  # so that the age in ms gives the start exactly
            self._waiting.append(acknowledgement(now_us, kind, round(start_s * US_PER_S), BY_HOST))
            return True

    def set_clock(self, now_us: Callable[[], int] | None) -> None:
        """For the recorder: its time from the beginning, and None at the end."""
        with self._lock:
            self._now_us = now_us

    def take(self) -> list[Acknowledgement]:
        """For the recorder: those that are not stored yet."""
        with self._lock:
            waiting, self._waiting = self._waiting, []
        return waiting
