"""Hands each second of the record stream to the rules."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Literal

from seatbeat.analysis.alerts.events import Alarm, Event
from seatbeat.analysis.alerts.fibrillation import Fibrillation
from seatbeat.analysis.alerts.limits import Limits
from seatbeat.analysis.alerts.presence import Presence, Seating
from seatbeat.analysis.alerts.rate import Rate
from seatbeat.analysis.alerts.signal import Signal
from seatbeat.analysis.alerts.urgent import Urgent
from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.mic.records import Seat
from shared_dsp.records import (
    ABSENT,
    AFTER_GAP,
    ARTEFACT,
    GOOD,
    PREMATURE,
    Beat,
    Contact,
    Gap,
    LinkChange,
)
from shared_dsp.urgent.records import BEATING, HIDDEN, STILL, SUSPECT, VENTRICULAR
from shared_dsp.urgent.watch import VENTRICULAR_ARRHYTHMIA

HYSTERESIS_MMHG = 5
HEARD_S = 3  # for which a beat shows that the microphone still follows the heart
SUSPECT_S = 12  # for which signal_lost waits while the noise may yet prove to be an arrhythmia
PREMATURE_SHOWN_S = 30  # the rhythm is named for premature beats while three lie within this

Rhythm = Literal["regular", "premature beats", "irregular", "unknown"]


class Alerts:
    """Time moves only with the Contact records, so their batching changes nothing."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._changes: list[Event] = []
        self._signal = Signal(limits, self._changes)
        self._seating = Seating()
        self._urgent = Urgent(limits, self._changes)
        self._rate = Rate(limits, self._changes)
        self._fibrillation = Fibrillation(self._changes)
        self._high = Alarm("pressure_high", self._changes)
        self._low = Alarm("pressure_low", self._changes)
        self._beats: deque[Beat] = deque()  # that no Contact has passed yet
        self._premature_s: deque[float] = deque(maxlen=3)
        self._beat_s: float | None = None  # the last, if the signal has been good since
        self._now_s: float | None = None
        self._now_us = 0
        self._gap_end_s = 0.0

    @property
    def rhythm(self) -> Rhythm:
        """The present rhythm in a word or two."""
        if self._signal.lost or self._urgent.watch.kind or not self._fibrillation.has_judged:
            return "unknown"
        if self._fibrillation.alarm.event:
            return "irregular"
        since_s = (self._now_s or 0) - PREMATURE_SHOWN_S
        if len(self._premature_s) == 3 and self._premature_s[0] > since_s:
            return "premature beats"
        return "regular"

    @property
    def presence(self) -> Presence | None:
        """Whether someone is in the seat, if the microphone can tell."""
        return self._seating.presence(self._now_us)

    def push(self, records: Iterable[Record]) -> list[Event]:
        """The events that these records raise or end."""
        watch = self._urgent.watch.push
        for record in records:
            changed = watch(record)
            if type(record) is Beat:
                self._beats.append(record)
            elif type(record) is Contact:
                self._second(record, changed)
            elif type(record) is Seat:
                self._seating.push(record, self._now_us)
            elif type(record) is Gap:
                end_s = record.time_us / US_PER_S + record.length_ms / 1000
                self._gap_end_s = max(self._gap_end_s, end_s)
            elif type(record) is LinkChange:
                self._signal.link(record.time_us / US_PER_S, bool(record.up))
        return self._taken()

    def pressure(
        self, end_s: float, low_mmhg: float | None, high_mmhg: float | None
    ) -> list[Event]:
        """Judge the systolic interval of the window that ends at `end_s`, or its lack of one."""
        if low_mmhg is None or high_mmhg is None:
            self._high.end(end_s)
            self._low.end(end_s)
            return self._taken()
        limits = self._limits
        for alarm, excess_mmhg, limit in (
            (self._high, low_mmhg - limits.high_mmhg, f"above {limits.high_mmhg:g}"),
            (self._low, limits.low_mmhg - high_mmhg, f"below {limits.low_mmhg:g}"),
        ):
            if excess_mmhg < -HYSTERESIS_MMHG:
                alarm.end(end_s)
            elif excess_mmhg > 0 and not alarm.event:
                found = f"systolic {low_mmhg:.0f} to {high_mmhg:.0f} mmHg, all {limit}"
                alarm.start(end_s, end_s, found)
        return self._taken()

    def finish(self) -> list[Event]:
        """End all that is open, at the end of the records."""
        end_s = self._now_s or 0.0
        self._urgent.stop(end_s)
        self._interrupt(end_s, math.inf)
        self._high.end(end_s)
        self._low.end(end_s)
        if self._gap_end_s > end_s:  # an earlier gap showed as lost or missing Contacts
            self._signal.missing(end_s, self._gap_end_s)
        self._signal.stop(max(end_s, self._gap_end_s))
        return self._taken()

    def _second(self, contact: Contact, urgent_changed: bool) -> None:
        end_us, ecg, mic = contact
        end_s, signal, watch = end_us / US_PER_S, self._signal, self._urgent.watch
        if urgent_changed:
            self._urgent.follow(contact)
        if self._now_s is not None and end_s - self._now_s > 1.5:
            signal.missing(self._now_s, end_s - 1)
            self._interrupt(self._now_s, end_s)
        self._now_s, self._now_us = end_s, end_us
        chaos = watch.kind == VENTRICULAR_ARRHYTHMIA  # what passes for beats then is no pulse
        self._take_beats(end_us, end_s, GOOD in (ecg, mic) and not chaos)

        finding = watch.verdict.finding if watch.verdict else None
        if finding == VENTRICULAR or (urgent_changed and watch.kind):
            signal.outranked(watch.start_us / US_PER_S)
        elif self._shows_heart(contact, finding):
            signal.good_second(end_s)
        else:
            signal.bad(end_s - 1, end_s, self._cause_of_loss(contact))
            if signal.alarm.event:
                self._interrupt(signal.alarm.event.start_s, end_s)
                return
        if chaos:
            self._interrupt(watch.start_us / US_PER_S, math.inf)
        else:
            self._rate.second(end_s)

    def _shows_heart(self, contact: Contact, finding: int | None) -> bool:
        end_us, ecg, mic = contact
        if finding == STILL or (ecg == GOOD and finding not in (BEATING, HIDDEN)):
            return True
        heard = self._beat_s is not None and end_us / US_PER_S - self._beat_s < HEARD_S
        return mic == GOOD and (ecg == ABSENT or heard)

    def _cause_of_loss(self, contact: Contact) -> str | None:
        """None while an urgent alert is on, or may be about to come."""
        watch, verdict = self._urgent.watch, self._urgent.watch.verdict
        if watch.kind or (verdict and verdict.finding == SUSPECT and verdict.lasted_s < SUSPECT_S):
            return None
        if verdict and verdict.finding == BEATING:
            return "the ECG shows no beats, but a second sensor finds a steady pulse"
        if verdict and verdict.finding == HIDDEN:
            return "no beats can be made out in the ECG"
        return self._seating.cause_of_loss(contact)

    def _take_beats(self, end_us: int, end_s: float, good: bool) -> None:
        """The rules get only intervals from good signal."""
        beats, last_s = self._beats, self._beat_s
        while beats and beats[0][0] < end_us:
            time_us, _, flags, _ = beats.popleft()
            beat_s = time_us / US_PER_S
            if good and last_s is not None and not flags & AFTER_GAP and beat_s > last_s:
                self._rate.interval(beat_s, beat_s - last_s)
                if not flags & ARTEFACT:
                    self._fibrillation.interval(beat_s, beat_s - last_s, end_s)
                if flags & PREMATURE:
                    self._premature_s.append(beat_s)
            last_s = beat_s
        self._beat_s = last_s if good else None

    def _interrupt(self, start_s: float, now_s: float) -> None:
        """Nothing has been known of the heart since `start_s`."""
        self._beat_s = None
        self._rate.stop(start_s)
        self._fibrillation.interrupt(start_s, now_s)

    def _taken(self) -> list[Event]:
        changes = self._changes[:]
        self._changes.clear()
        return changes
