"""Turns what the link reports into messages, through the same analyzer as `analyze`."""

import json
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from seatbeat.analysis.alerts import Event, Limits
from seatbeat.analysis.analyzer import Analyzer
from seatbeat.analysis.strips import SLOWER_KINDS, URGENT_KINDS
from seatbeat.analysis.window import Window
from seatbeat.errors import SeatbeatError
from seatbeat.link import Acknowledger, Listener, Preview, Started, Status
from seatbeat.link.cuff import Cuff
from seatbeat.monitor import words
from seatbeat.monitor.bulletin import Bulletin
from seatbeat.monitor.cuffs import CuffReadings
from seatbeat.monitor.mailbox import Message
from seatbeat.monitor.measures import Trends
from seatbeat.monitor.readings import Readings
from seatbeat.monitor.strips import AlertStrips
from seatbeat.pressure.live import LiveCalibration
from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.records import PREMATURE, SOURCE_NAMES, Beat, Contact, LinkChange
from shared_dsp.wire.acknowledgement import BY_BUTTON, Acknowledgement, acknowledges


class NotRecording(SeatbeatError):
    """Something was to be stored before the drive began, or after it ended."""

    def __init__(self) -> None:
        super().__init__("no drive is being recorded, so nothing was stored")


@dataclass(frozen=True)
class Subject:
    """Whose drive it is, and what it is judged by."""

    person: str | None
    limits: Limits
    model: Path | None
    pressure_hint: str | None  # why there will be no pressure, if that is known beforehand


class Drive(Listener):
    """The link calls it on one thread. The other methods may be called from any."""

    def __init__(
        self,
        subject: Subject,
        say: Callable[[str], None],
        cuff: Cuff | None = None,
        now_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self.bulletin, self.acknowledger = Bulletin(), Acknowledger()
        self.page_url: str | None = None
        self.subject, self._say, self._cuff, self._now_s = subject, say, cuff or Cuff(), now_s
        self._lock = threading.Lock()
        self._envelope: Message = {}  # what every message says of its recording, while it runs
        self._trends = Trends()
        self._open: dict[tuple[str, float], int] = {}  # the id of each alert that is on
        self._event_count = 0
        self._arrhythmia_until_s = 0.0

    def started(self, started: Started) -> None:
        subject = self.subject
        self._calibration = LiveCalibration(started, subject.person, subject.model, subject.limits)
        self._analyzer = Analyzer(self._calibration, subject.limits)
        self._readings = Readings(self._analyzer, self._now_s)
        self._cuffs = CuffReadings(self._cuff, self._calibration, started, self._analyzer.history)
        self._strips = AlertStrips(self._analyzer.history)
        if started.read_as:
            self._say(f"{started.name}: read as {started.read_as}")
        if self.page_url:
            self._say(f"live page at {self.page_url}")
        if started.crash:
            self._say(f"the board had crashed: {started.crash}")
        with self._lock:
            self._envelope = {
                "recording": started.recording,
                "started": started.started.isoformat(),
                "synthetic": started.synthetic,
            }
            self._publish(
                "start",
                device=started.name,
                runtime=started.runtime,
                read_as=started.read_as,
                page=self.page_url,
                person=subject.person,
                limits=subject.limits.to_dict(),
                pressure_hint=subject.pressure_hint,
                first_aid=list(words.FIRST_AID),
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
            self._readings.take_status(status)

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

    def note(self, text: str) -> None:
        self._say(text)

    def tick(self) -> None:
        """Keep readings coming when the sensor is silent, so that every reader sees them age."""
        with self._lock:
            if not self._envelope:
                self._publish("waiting")
            elif self._readings.is_due:
                self._publish_reading()
                self._poll_cuff(self._readings.present_s)

    def acknowledge(self, event_id: int) -> bool:
        """Have the recording store it and silence the board. False if there is no such alert."""
        with self._lock:
            event = self.bulletin.event(event_id)
            if event and not event["acknowledged"]:
                if not self.acknowledger.acknowledge(event["kind"], event["start_s"]):
                    raise NotRecording
                # Readers are told now: the record may wait some seconds for a link that is down.
                self.bulletin.acknowledge(event_id, "host")
            return event is not None

    def add_cuff_reading(self, text: str) -> None:
        """Store a reading that was typed just now, or raise SeatbeatError."""
        with self._lock:
            if not self._envelope:
                raise NotRecording
            self._publish_cuff(self._cuffs.typed(text, self._readings.present_s))
            self._publish_reading()

    def strip(self, event_id: int) -> str | None:
        """What there is so far of an alert's strip, as HTML. Drawing holds up nothing."""
        with self._lock:
            gathered = self._strips.of(event_id) if self.bulletin.event(event_id) else None
        return gathered.html() if gathered else None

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
            self._publish("beats", beats=[_mark(beat) for beat in beats])
        self._strips.take_records(records)
        for event_id in self._strips.changed():
            self._publish("strip", id=event_id)
        for record in records:
            self._readings.take(record)
            if type(record) is LinkChange:
                self._publish_reading()
            elif type(record) is Contact:
                self._settle()
            elif type(record) is Acknowledgement and record.by == BY_BUTTON:
                self._take_button(record)

    def _settle(self) -> None:
        history = self._analyzer.history
        if any(kind in SLOWER_KINDS + URGENT_KINDS for kind, _ in self._open):
            self._arrhythmia_until_s = history.settled_s
        for point in self._trends.points(history, self._arrhythmia_until_s):
            self._publish("trend", **_finite(point))
        self._poll_cuff(history.settled_s)
        self._publish_reading()

    def _take_button(self, record: Acknowledgement) -> None:
        for event in self.bulletin.state()["events"]:
            end_us = None if event["end_s"] is None else round(event["end_s"] * US_PER_S)
            if acknowledges(record, event["kind"], round(event["start_s"] * US_PER_S), end_us):
                self.bulletin.acknowledge(event["id"], "button")

    def _poll_cuff(self, now_s: float) -> None:
        for fields in self._cuffs.poll(now_s):
            self._publish_cuff(fields)

    def _publish_cuff(self, fields: Message) -> None:
        self._publish("cuff", **fields)
        self._say(words.cuff(fields))

    def _publish_results(self, results: list[Window | Event]) -> None:
        for result in sorted(results, key=_is_urgent, reverse=True):
            if isinstance(result, Window):
                self._publish("window", **_finite(result.as_dict()))
                continue
            key = result.kind, result.start_s
            if key not in self._open:
                self._event_count += 1
                self._open[key] = self._event_count
            event_id = self._open[key] if result.end_s is None else self._open.pop(key)
            self._publish("event", id=event_id, **asdict(result))
            self._strips.take_event(event_id, result)

    def _publish_reading(self) -> None:
        reading = self._readings.read()
        self._publish(
            "reading",
            **reading,
            alerts=sorted({kind for kind, _ in self._open}),
            cuff_due=self._calibration.cuff_due(reading["time_s"]),
        )

    def _publish(self, message_type: str, /, **fields: object) -> None:
        self.bulletin.publish({"type": message_type, **self._envelope, **fields})


def _is_urgent(result: Window | Event) -> bool:
    return isinstance(result, Event) and result.kind in URGENT_KINDS


def _mark(beat: Beat) -> Message:
    return {
        "time_s": beat.time_us / US_PER_S,
        "source": SOURCE_NAMES[beat.source],
        "premature": bool(beat.flags & PREMATURE),
    }


def _finite(fields: Message) -> Message:
    """With None for NaN and infinity, which JSON lacks."""
    finite: Message = json.loads(json.dumps(fields), parse_constant=lambda _: None)
    return finite
