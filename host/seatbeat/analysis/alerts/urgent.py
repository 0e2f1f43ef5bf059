"""The two urgent alerts as events. They are decided by the same `Watch` as on the board."""

from seatbeat.analysis.alerts.events import Alarm, Event
from seatbeat.analysis.alerts.limits import Limits
from shared_dsp.clock import US_PER_S
from shared_dsp.records import ABSENT, Contact
from shared_dsp.urgent.records import PULSE_STOPPED, Verdict
from shared_dsp.urgent.watch import NO_PULSE, Watch

AFTERMATH_S = 60  # within which a heart that stops is said to have stopped after an arrhythmia


class Urgent:
    """Push every record into `watch`, and call `follow` when it says that its alert changed."""

    def __init__(self, limits: Limits, changes: list[Event]) -> None:
        self.watch = Watch(limits.no_pulse_s)
        self._no_pulse = Alarm("no_pulse", changes)
        self._arrhythmia = Alarm("ventricular_arrhythmia", changes)
        self._arrhythmia_s: float | None = None  # when the last one ended

    def follow(self, contact: Contact) -> None:
        watch = self.watch
        start_s, now_s = watch.start_us / US_PER_S, watch.raised_us / US_PER_S
        self.stop(watch.ended_us / US_PER_S)
        if watch.kind == NO_PULSE:
            self._no_pulse.start(start_s, now_s, self._silence(start_s, now_s, contact))
        elif watch.kind and watch.verdict:
            self._arrhythmia.start(start_s, now_s, _waves(watch.verdict, now_s - start_s))

    def stop(self, end_s: float) -> None:
        if self._arrhythmia.event:
            self._arrhythmia_s = end_s
        self._arrhythmia.end(end_s)
        self._no_pulse.end(end_s)

    def _silence(self, start_s: float, now_s: float, contact: Contact) -> str:
        words = f"no beat for {now_s - start_s:.1f} s with good contact"
        if contact.ecg == ABSENT:
            words += ", by the microphone alone"
        if self._arrhythmia_s is not None and start_s - self._arrhythmia_s < AFTERMATH_S:
            words += ", after a ventricular arrhythmia"
        return words + _witness(self.watch.verdict)


def _waves(verdict: Verdict, lasted_s: float) -> str:
    if verdict.waves_per_min:
        seen = f"wide waves at {verdict.waves_per_min}/min in place of normal beats"
    else:
        seen = "fast, disordered waves in place of beats"
    return f"{seen} for {lasted_s:.0f} s{_witness(verdict)}"


def _witness(verdict: Verdict | None) -> str:
    stopped = verdict and verdict.witness == PULSE_STOPPED
    return "; a second sensor has lost the pulse too" if stopped else ""
