"""What holds at present, and whether it is still true."""

from collections.abc import Callable

from seatbeat.analysis.analyzer import SETTLE_S, Analyzer
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.link import Status
from seatbeat.monitor.mailbox import Message
from seatbeat.monitor.measures import present_breaths_per_min, present_rate_bpm
from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.records import GOOD, NOISY, OFF, SOURCE_NAMES, Beat, Contact, LinkChange

CONTACTS = {GOOD: "good", NOISY: "noisy", OFF: "off"}
QUIET_S = 1.5  # without a reading, after which one is due though the sensor is silent
SILENT_S = 4.0  # without a settled second, after which values are stale
BEHIND_S = 10.0  # of backlog, past which values are stale though records are coming


class Readings:
    """Follows the sensor's clock beside the host's, which is `now_s`."""

    def __init__(self, analyzer: Analyzer, now_s: Callable[[], float]) -> None:
        self._analyzer, self._now_s = analyzer, now_s
        self._contact: Contact | None = None
        self._source: str | None = None
        self._battery_percent: int | None = None
        self._link_up = True
        self._reached_s = 0.0  # the latest time that the sensor has spoken of
        self._reached_at = self._settled_at = self._read_at = now_s()

    @property
    def present_s(self) -> float:
        """Recording time, carried on by the host's clock while the sensor is silent."""
        return self._reached_s + self._now_s() - self._reached_at

    @property
    def is_due(self) -> bool:
        return self._now_s() - self._read_at >= QUIET_S

    def take(self, record: Record) -> None:
        if type(record) is Beat:
            self._source = SOURCE_NAMES[record.source]
        elif type(record) is LinkChange:
            self._link_up = bool(record.up)
            self._reach(record.time_us)
        elif type(record) is Contact:
            self._contact, self._settled_at = record, self._now_s()
            self._reach(record.time_us)

    def take_status(self, status: Status) -> None:
        self._battery_percent = status.battery_percent
        self._reach(status.time_us)

    def read(self) -> Message:
        """The sensors' part of a `reading` message."""
        now_s = self._read_at = self._now_s()
        present_s, settled_s = self.present_s, self._analyzer.history.settled_s
        age_s = present_s - settled_s
        stale = not self._link_up or now_s - self._settled_at > SILENT_S or age_s > BEHIND_S
        measured = self._measured()
        return {
            "time_s": round(present_s if stale else settled_s, 3),
            "stale": stale,
            "age_s": round(age_s, 1),
            **(dict.fromkeys(measured) if stale else measured),
            "link": "up" if self._link_up else "down",
            "battery_percent": self._battery_percent,
            "window_progress": round(min(1.0, settled_s / (WINDOW_S + SETTLE_S)), 3),
        }

    def _measured(self) -> Message:
        history, alerts, contact = self._analyzer.history, self._analyzer.alerts, self._contact
        rate_bpm = present_rate_bpm(history, history.settled_s)
        breaths_per_min = present_breaths_per_min(history, history.settled_s)
        return {
            "heart_rate_bpm": rate_bpm and round(rate_bpm, 1),
            "source": rate_bpm and self._source,
            "rhythm": None if alerts.rhythm == "unknown" else alerts.rhythm,
            "breathing_per_min": breaths_per_min and round(breaths_per_min, 1),
            "presence": alerts.presence,
            "ecg": contact and CONTACTS.get(contact.ecg),
            "mic": contact and CONTACTS.get(contact.mic),
        }

    def _reach(self, time_us: int) -> None:
        if time_us / US_PER_S > self._reached_s:
            self._reached_s, self._reached_at = time_us / US_PER_S, self._now_s()
