"""Turns what the link reports into messages, through the same analyzer as `analyze`."""

import json
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import datetime

import numpy as np

from seatbeat.analysis.alerts import Event, Limits
from seatbeat.analysis.analyzer import SETTLE_S, Analyzer, Estimator
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.analysis.window import Window
from seatbeat.link import Listener, Preview, Started, Status
from seatbeat.monitor.bulletin import Bulletin
from seatbeat.monitor.mailbox import Message
from seatbeat.monitor.measures import Trends, present_rate_bpm
from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.records import (
    FROM_ECG,
    FROM_INTERVALS,
    FROM_MIC,
    GOOD,
    NOISY,
    OFF,
    PREMATURE,
    Beat,
    Contact,
    LinkChange,
)

SOURCES = {FROM_ECG: "ecg", FROM_MIC: "mic", FROM_INTERVALS: "intervals"}
CONTACTS = {GOOD: "good", NOISY: "noisy", OFF: "off"}
ARRHYTHMIAS = ("irregular_rhythm", "slow_pulse", "fast_pulse")
QUIET_S = 1.5  # without a reading, after which `tick` gives one
SILENT_S = 4.0  # without a settled second, after which values are stale
BEHIND_S = 10.0  # of backlog, past which values are stale though records are coming


@dataclass(frozen=True)
class Subject:
    """Whose drive it is, and what it is judged by."""

    person: str | None
    limits: Limits
    estimator_at: Callable[[datetime], Estimator]  # given the start of the recording
    pressure_hint: str | None  # why there will be no pressure, if that is known beforehand


class Drive(Listener):
    """The link calls it on one thread; `tick` may be called from another."""

    def __init__(
        self,
        bulletin: Bulletin,
        subject: Subject,
        page_url: str | None,
        say: Callable[[str], None],
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._bulletin, self._subject, self._say, self._now_s = bulletin, subject, say, now_s
        self._page_url = page_url
        self._lock = threading.Lock()
        self._envelope: Message = {}  # what every message says of its recording
        self._trends = Trends()
        self._open: dict[tuple[str, float], int] = {}  # the id of each alert that is on
        self._event_count = 0
        self._arrhythmia_until_s = 0.0
        self._contact: Contact | None = None
        self._source: str | None = None
        self._battery_percent: int | None = None
        self._link_up = True
        self._present_s = 0.0  # the latest time that the sensor has spoken of
        self._present_at = self._settled_at = self._read_at = now_s()

    def started(self, started: Started) -> None:
        subject = self._subject
        self._analyzer = Analyzer(subject.estimator_at(started.started), subject.limits)
        if self._page_url:
            self._say(f"live page at {self._page_url}")
        if started.crash:
            self._say(f"the board had crashed: {started.crash}")
        with self._lock:
            self._present_at = self._settled_at = self._now_s()
            self._envelope = {
                "recording": started.recording,
                "started": started.started.isoformat(),
                "synthetic": started.synthetic,
            }
            self._publish(
                "start",
                device=started.name,
                runtime=started.runtime,
                page=self._page_url,
                person=subject.person,
                limits=subject.limits.to_dict(),
                pressure_hint=subject.pressure_hint,
            )
            self._publish_reading()

    def records(self, records: list[Record]) -> None:
        with self._lock:
            # A second at a time, so that a backlog leaves the same readings as live signal.
            begin = 0
            for end, record in enumerate(records, 1):
                if type(record) is Contact or end == len(records):
                    self._take(records[begin:end])
                    begin = end

    def status(self, status: Status) -> None:
        with self._lock:
            self._battery_percent = status.battery_percent
            self._reach(status.time_us)

    def preview(self, preview: Preview) -> None:
        self._publish(
            "trace",
            channel=preview.channel,
            time_s=preview.time_us / US_PER_S,
            rate_hz=preview.rate_hz,
            microvolts=np.rint(np.nan_to_num(preview.volts) * 1e6).astype(int).tolist(),
        )

    def link(self, up: bool, reason: str) -> None:
        if reason:
            self._say(reason if up else f"the link is lost, trying again: {reason}")

    def tick(self) -> None:
        """Keep readings coming when the sensor is silent, so that every reader sees them age."""
        with self._lock:
            if not self._envelope:
                self._publish("waiting")
            elif self._now_s() - self._read_at >= QUIET_S:
                self._publish_reading()

    def finish(self, error: str | None = None) -> None:
        """Give the last windows, end the alerts that are on, and say that the drive is over."""
        with self._lock:
            if self._envelope:
                self._publish_results(self._analyzer.finish())
                self._publish("end", duration_s=self._analyzer.history.settled_s, error=error)
                self._envelope = {}

    def _take(self, records: list[Record]) -> None:
        self._publish_results(self._analyzer.push(records))
        if beats := [record for record in records if type(record) is Beat]:
            self._publish_beats(beats)
        for record in records:
            if type(record) is LinkChange:
                self._link_up = bool(record.up)
                self._reach(record.time_us)
                self._publish_reading()
            elif type(record) is Contact:
                self._settle(record)

    def _settle(self, contact: Contact) -> None:
        self._contact, self._settled_at = contact, self._now_s()
        self._reach(contact.time_us)
        history = self._analyzer.history
        if any(kind in ARRHYTHMIAS for kind, _ in self._open):
            self._arrhythmia_until_s = history.settled_s
        for point in self._trends.points(history, self._arrhythmia_until_s):
            self._publish("trend", **_finite(point))
        self._publish_reading()

    def _reach(self, time_us: int) -> None:
        if time_us / US_PER_S > self._present_s:
            self._present_s, self._present_at = time_us / US_PER_S, self._now_s()

    def _publish_results(self, results: list[Window | Event]) -> None:
        for result in results:
            if isinstance(result, Window):
                self._publish("window", **_finite(result.as_dict()))
                continue
            key = result.kind, result.start_s
            if key not in self._open:
                self._event_count += 1
                self._open[key] = self._event_count
            event_id = self._open[key] if result.end_s is None else self._open.pop(key)
            self._publish("event", id=event_id, **asdict(result))

    def _publish_beats(self, beats: list[Beat]) -> None:
        self._source = SOURCES[beats[-1].source]
        marks = [
            {
                "time_s": beat.time_us / US_PER_S,
                "source": SOURCES[beat.source],
                "premature": bool(beat.flags & PREMATURE),
            }
            for beat in beats
        ]
        self._publish("beats", beats=marks)

    def _publish_reading(self) -> None:
        now_s = self._read_at = self._now_s()
        history, contact = self._analyzer.history, self._contact
        present_s = self._present_s + now_s - self._present_at
        age_s = present_s - history.settled_s
        stale = not self._link_up or now_s - self._settled_at > SILENT_S or age_s > BEHIND_S
        rate_bpm = None if stale else present_rate_bpm(history, history.settled_s)
        rhythm = self._analyzer.alerts.rhythm
        self._publish(
            "reading",
            time_s=round(present_s if stale else history.settled_s, 3),
            stale=stale,
            age_s=round(age_s, 1),
            heart_rate_bpm=rate_bpm and round(rate_bpm, 1),
            source=rate_bpm and self._source,
            rhythm=None if stale or rhythm == "unknown" else rhythm,
            ecg=CONTACTS.get(contact.ecg) if contact and not stale else None,
            mic=CONTACTS.get(contact.mic) if contact and not stale else None,
            link="up" if self._link_up else "down",
            battery_percent=self._battery_percent,
            window_progress=round(min(1.0, history.settled_s / (WINDOW_S + SETTLE_S)), 3),
            alerts=sorted({kind for kind, _ in self._open}),
        )

    def _publish(self, message_type: str, /, **fields: object) -> None:
        self._bulletin.publish({"type": message_type, **self._envelope, **fields})


def _finite(fields: Message) -> Message:
    """With None for NaN and infinity, which JSON lacks."""
    return json.loads(json.dumps(fields), parse_constant=lambda _: None)
