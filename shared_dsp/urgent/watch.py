"""Raises the two urgent alerts from the record stream, on the board and on the host alike."""

from ..arrays import const
from ..clock import US_PER_S
from ..records import ABSENT, GOOD, OFF, Beat, Contact
from .records import BEATING, STILL, VENTRICULAR, Verdict

NO_PULSE, VENTRICULAR_ARRHYTHMIA = "no_pulse", "ventricular_arrhythmia"

_BLIND_US = const(5_000_000)  # after so long without a view of the heart, nothing is said of it
_OBSCURED_US = const(30_000_000)  # but a shock or chest compressions do not end an arrhythmia
_ORGANISED = const(5)  # beats in good signal do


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
        self._on_us = 0  # the last second with a sensor on,
        self._seen_us = -_BLIND_US  # with a view of the heart,
        self._chaos_us = 0  # and with a ventricular rhythm
        self._stray_us = self._organised = 0

    def push(self, record: object) -> bool:
        """Take a record of any kind, and say whether the alert changed."""
        if type(record) is Beat:
            self._beats_us.append(record.time_us)
        elif type(record) is Verdict:
            self.verdict = record
        elif type(record) is Contact:
            before = self.kind
            self._second(*record)
            return self.kind != before
        return False

    def _second(self, end_us: int, ecg: int, mic: int) -> None:
        if self.verdict and self.verdict.time_us != end_us:
            self.verdict = None
        finding = self.verdict.finding if self.verdict else 0
        if self.kind:
            self._lose_sight(end_us)
        if ecg != OFF or finding:
            self._on_us = end_us
        # A microphone that hears nothing may be in an empty seat, so an ECG has the last word.
        seen = finding or ecg == GOOD or (ecg == ABSENT and mic == GOOD)
        beats_us = self._beats_us
        while beats_us and beats_us[0] < end_us:
            self._beat(beats_us.pop(0), not finding and (ecg == GOOD or mic == GOOD))
        if finding == BEATING:
            self._beat(end_us, True)
        elif self.verdict and finding == VENTRICULAR:
            if self.kind != VENTRICULAR_ARRHYTHMIA:
                self._raise(
                    VENTRICULAR_ARRHYTHMIA, end_us - self.verdict.lasted_s * US_PER_S, end_us
                )
            self._chaos_us, self._organised = end_us, 0

        if not seen or (finding and finding != STILL):
            self._quiet_us = end_us
        elif end_us - self._seen_us > US_PER_S:
            self._quiet_us = max(self._quiet_us, end_us - US_PER_S)
        if seen:
            self._seen_us = end_us
        if end_us - self._quiet_us >= self.no_pulse_s * US_PER_S and self.kind != NO_PULSE:
            self._raise(NO_PULSE, self._quiet_us, end_us)

    def _lose_sight(self, now_us: int) -> None:
        if self.kind == NO_PULSE:
            if now_us - self._seen_us > _BLIND_US:
                self._end(self._seen_us)
        elif now_us - self._on_us > _BLIND_US or now_us - self._seen_us > _OBSCURED_US:
            self._end(self._chaos_us)

    def _beat(self, beat_us: int, clear: bool) -> None:
        self._quiet_us = beat_us
        if self.kind == NO_PULSE:  # one stray beat is not a pulse
            if self._stray_us and beat_us - self._stray_us < self.no_pulse_s * US_PER_S:
                self._end(self._stray_us)
            self._stray_us = beat_us
        elif self.kind and clear:
            self._organised += 1
            if self._organised == _ORGANISED:
                self._end(self._chaos_us)

    def _raise(self, kind: str, start_us: int, now_us: int) -> None:
        start_us = max(start_us, self.ended_us, self.start_us + 1 if self.kind else 0)
        if self.kind:
            self._end(start_us)
        self.kind, self.start_us, self.raised_us, self._stray_us = kind, start_us, now_us, 0

    def _end(self, time_us: int) -> None:
        self.kind, self.ended_us = None, time_us
