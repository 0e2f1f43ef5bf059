"""What a recording asks of its board on the side: to keep an alert's signal, and to be quiet."""

import math
import struct
from collections import deque
from dataclasses import dataclass

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.analysis.strips import Span, span_of
from seatbeat.link.payloads import Command
from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.wire import messages
from shared_dsp.wire.acknowledgement import BY_HOST, Acknowledgement

REPEAT_S = 1.5
MOST_WAITING = 8  # the latest: so many at once fit the board's buffer, and older ones are moot


@dataclass
class _Errand:
    subject: Span | Acknowledgement  # in recording time
    due_s: float = -math.inf
    sent: Command | None = None


class Errands:
    """Each is sent until the board says that it is done, over however many connections."""

    def __init__(self, limits: Limits) -> None:
        self._alerts = Alerts(limits)
        self._waiting: deque[_Errand] = deque(maxlen=MOST_WAITING)

    def notice(self, records: list[Record]) -> None:
        """Take every record of the recording, in order."""
        for event in self._alerts.push(records):
            if event.end_s is None and (span := span_of(event)):
                self._waiting.append(_Errand(span))
        for record in records:
            if type(record) is Acknowledgement and record.by == BY_HOST:
                self._waiting.append(_Errand(record))

    def due(self, now_s: float, offset_us: int) -> list[Command]:
        """What to send now, to a board whose time is `offset_us` behind the recording's."""
        commands = []
        for errand in self._waiting:
            if now_s >= errand.due_s:
                errand.due_s, errand.sent = now_s + REPEAT_S, _command(errand.subject, offset_us)
                commands.append(errand.sent)
        return commands

    def done(self, command: Command) -> None:
        for errand in [errand for errand in self._waiting if errand.sent == command]:
            self._waiting.remove(errand)


def _command(subject: Span | Acknowledgement, offset_us: int) -> Command:
    if isinstance(subject, Span):
        times_us = (round(time_s * US_PER_S) - offset_us for time_s in subject)
        return Command(messages.KEEP, struct.pack(messages.KEEP_LAYOUT, *times_us))
    record = subject._replace(time_us=subject.time_us - offset_us)
    return Command(messages.SILENCE, struct.pack(messages.SILENCE_LAYOUT, *record))
