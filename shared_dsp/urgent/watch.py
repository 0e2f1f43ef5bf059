"""Raises the two urgent alerts from the record stream, on the board and on the host alike."""

from ..arrays import const
from ..clock import US_PER_S
from ..records import ABSENT, GOOD, OFF, Beat, Contact
from .records import BEATING, HIDDEN, STILL, VENTRICULAR, Verdict

NO_PULSE, VENTRICULAR_ARRHYTHMIA = "no_pulse", "ventricular_arrhythmia"

_BLIND_US = const(5_000_000)  # after so long without a view of the heart, nothing is said of it
_ORGANISED = const(5)  # beats in good signal end an arrhythmia; a shock or compressions do not


class Watch:
    """`push` every record in stream order. At most one alert is on, and only a Contact changes it.

    `kind` is NO_PULSE, VENTRICULAR_ARRHYTHMIA or None. With `start_us` it identifies the alert.
    `no_pulse_s` may be changed at any time. A stream without Verdicts can raise only NO_PULSE.
    """

    def __init__(self, no_pulse_s: float = 5) -> None:
        self.no_pulse_s = no_pulse_s
        self.kind: str | None = None
        self.start_us = 0  # when the condition began
        self.raised_us = 0  # when the evidence was enough
        self.ended_us = 0  # when the alert before ended
        self.verdict: Verdict | None = None  # on the latest second
        self._beats_us: list[int] = []  # that no Contact has passed yet
        self._quiet_us = 0  # the last beat, or the last second that could hide one
        self._seen_us = -_BLIND_US  # the last second with a view of the heart
        self._on_us = 0  # and the last with the leads on
        self._first_us = self._count = 0  # the beats that may end the alert: from when, how many

    def push(self, record: object) -> bool:
        """Take a record of any kind, and say whether the alert changed."""
        if type(record) is Beat:
            self._beats_us.append(record.time_us)
        elif type(record) is Contact:
            before = self.kind, self.start_us
            self._second(*record)
            return (self.kind, self.start_us) != before
        elif type(record) is Verdict:
            self.verdict = record
        return False

    def _second(self, end_us: int, ecg: int, mic: int) -> None:
        finding = lasted_s = 0
        if self.verdict and self.verdict.time_us == end_us:
            _, finding, lasted_s, _, _ = self.verdict
        else:
            self.verdict = None
        # A microphone that hears nothing may be in an empty seat, so an ECG has the last word.
        seen = finding != HIDDEN if finding else ecg == GOOD or (ecg == ABSENT and mic == GOOD)
        if self.kind:
            last_us = self._seen_us if self.kind == NO_PULSE else self._on_us
            if end_us - last_us - (US_PER_S if seen else 0) >= _BLIND_US:
                self._end(last_us)
        if seen and (not finding or finding == STILL):
            self._time_silence(end_us)
        beats_us, good = self._beats_us, ecg == GOOD or mic == GOOD
        while beats_us and beats_us[0] < end_us:
            beat_us = beats_us.pop(0)
            if beat_us > self._quiet_us:
                self._quiet_us = beat_us
            if self.kind:
                self._heed(beat_us, good and not finding)
        if finding == BEATING:
            self._heed(end_us, True)
        elif finding == VENTRICULAR:
            if self.kind != VENTRICULAR_ARRHYTHMIA:
                self._raise(VENTRICULAR_ARRHYTHMIA, end_us - lasted_s * US_PER_S, end_us)
            self._count = 0
        if self.kind == VENTRICULAR_ARRHYTHMIA and (finding == VENTRICULAR or not good):
            self._first_us = end_us
        if not seen or (finding and finding != STILL):
            self._quiet_us = end_us
        if seen:
            self._seen_us = end_us
        if finding or ecg != OFF:
            self._on_us = end_us

    def _time_silence(self, end_us: int) -> None:
        """A pause that has reached the limit counts, even if a beat ends it in the same second."""
        if end_us - self._seen_us > US_PER_S:
            self._quiet_us = max(self._quiet_us, end_us - US_PER_S)
        until_us = min(self._beats_us[0], end_us) if self._beats_us else end_us
        if until_us - self._quiet_us >= self.no_pulse_s * US_PER_S and self.kind != NO_PULSE:
            self._raise(NO_PULSE, self._quiet_us, end_us)

    def _heed(self, beat_us: int, clear: bool) -> None:
        """One stray beat is not a pulse: it takes two, and more after an arrhythmia."""
        if self.kind == NO_PULSE:
            soon = beat_us - self._first_us < self.no_pulse_s * US_PER_S
            if self._count and soon and beat_us > self.raised_us:
                self._end(self._first_us)
            self._first_us, self._count = beat_us, 1
        elif self.kind and clear:
            self._count += 1
            if self._count == _ORGANISED:
                self._end(self._first_us)

    def _raise(self, kind: str, start_us: int, now_us: int) -> None:
        if self.kind:
            self._end(start_us)
        self.kind, self.start_us, self.raised_us = kind, max(start_us, self.ended_us), now_us
        self._count = 0

    def _end(self, time_us: int) -> None:
        self.kind, self.ended_us = None, max(time_us, self.raised_us)
