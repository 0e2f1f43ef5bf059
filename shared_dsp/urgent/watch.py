"""Raises the two urgent alerts from the record stream, on the board and on the host alike."""

from ..arrays import const
from ..clock import US_PER_S
from ..records import ABSENT, GOOD, Beat, Contact
from .records import VENTRICULAR, Verdict

NO_PULSE, VENTRICULAR_ARRHYTHMIA = "no_pulse", "ventricular_arrhythmia"

_BLIND_US = const(5_000_000)  # after so long without a view of the heart, nothing is said of it


class Watch:
    """`push` every record in stream order. At most one alert is on, and only a Contact changes it.

    `kind` is NO_PULSE, VENTRICULAR_ARRHYTHMIA or None. With `start_us` it identifies the alert.
    `no_pulse_s` may be changed at any time.
    """

    def __init__(self, no_pulse_s: float = 5) -> None:
        self.no_pulse_s = no_pulse_s
        self.kind: str | None = None
        self.start_us = 0  # when the condition began
        self.raised_us = 0  # when the evidence was enough
        self.ended_us = 0  # when the alert before ended
        self.verdict: Verdict | None = None  # the latest
        self._beats_us: list[int] = []  # that no Contact has passed yet
        self._quiet_us: int | None = None  # the last beat, or the last second that could hide one
        self._stray_us: int | None = None
        self._seen_us = 0

    def push(self, record: object) -> bool:
        """Take a record of any kind, and say whether the alert changed."""
        if isinstance(record, Beat):
            self._beats_us.append(record.time_us)
        elif isinstance(record, Verdict):
            self.verdict = record
        elif isinstance(record, Contact):
            before = self.kind
            self._second(record)
            return self.kind != before
        return False

    def _second(self, contact: Contact) -> None:
        end_us, verdict, limit_us = contact.time_us, self.verdict, int(self.no_pulse_s * US_PER_S)
        if verdict and verdict.time_us == end_us and verdict.finding == VENTRICULAR:
            if self.kind != VENTRICULAR_ARRHYTHMIA:
                self._raise(VENTRICULAR_ARRHYTHMIA, end_us - verdict.lasted_s * US_PER_S, end_us)
            self._quiet_us = self._seen_us = end_us
        elif self.kind == VENTRICULAR_ARRHYTHMIA:
            self.kind, self.ended_us = None, self._seen_us
        if self.kind and end_us - self._seen_us >= _BLIND_US:
            self.kind, self.ended_us = None, self._seen_us
        while self._beats_us and self._beats_us[0] < end_us:
            self._quiet_us = beat_us = self._beats_us.pop(0)
            if self.kind == NO_PULSE and self._stray_us and beat_us - self._stray_us < limit_us:
                self.kind, self.ended_us = None, self._stray_us
            self._stray_us = beat_us
        if contact.ecg != GOOD and not (contact.ecg == ABSENT and contact.mic == GOOD):
            self._quiet_us = end_us
            return
        if self._quiet_us is None or end_us - self._seen_us > US_PER_S:
            self._quiet_us = max(self._quiet_us or 0, end_us - US_PER_S)
        self._seen_us = end_us
        if not self.kind and end_us - self._quiet_us >= limit_us:
            self._raise(NO_PULSE, self._quiet_us, end_us)

    def _raise(self, kind: str, start_us: int, now_us: int) -> None:
        if self.kind:
            self.ended_us = start_us
        self.kind, self.start_us, self.raised_us, self._stray_us = kind, start_us, now_us, None
