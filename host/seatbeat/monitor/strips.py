"""The strip of each cardiac alert, gathered as its records come and drawn as in the report."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

from seatbeat.analysis.alerts import Event
from seatbeat.analysis.span import Beats, History
from seatbeat.analysis.strips import Span, Strips, span_of
from seatbeat.monitor.bulletin import MOST_EVENTS
from seatbeat.recording.signals import Record
from seatbeat.report.paper import GRID, paper
from shared_dsp.clock import US_PER_S
from shared_dsp.strips import Strip

# The board sends a stretch once, so an alert may need records that came for the alert before it.
RECENT_RECORDS = 300  # the longest strip, on both channels


@dataclass(frozen=True)
class Gathered:
    """What had come of one alert's strip at one moment, so that another thread can draw it."""

    event: Event
    span: Span
    beats: Beats
    has_all_beats: bool = False
    records: tuple[Strip, ...] = ()

    def html(self) -> str:
        strips = Strips()
        strips.add(self.records)
        papers = (paper(self.event, strip, self.beats) for strip in strips.of(self.event))
        return "".join((GRID, *papers))


class AlertStrips:
    """The strips of the latest alerts, by their ids."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._recent: deque[Strip] = deque(maxlen=RECENT_RECORDS)
        self._gathered: dict[int, Gathered] = {}
        self._changed: set[int] = set()

    def of(self, event_id: int) -> Gathered | None:
        gathered = self._gathered.get(event_id)
        return gathered if gathered and gathered.records else None

    def take_event(self, event_id: int, event: Event) -> None:
        """Call it when an alert is raised, and again when it ends."""
        if event_id in self._gathered:
            self._keep(event_id, replace(self._gathered[event_id], event=event))
        elif event.end_s is None and (span := span_of(event)):
            beats, records = self._history.span(*span).beats, _within(span, self._recent)
            self._keep(event_id, Gathered(event, span, beats, records=records))
            if len(self._gathered) > MOST_EVENTS:
                del self._gathered[min(self._gathered)]

    def take_records(self, records: list[Record]) -> None:
        """Call it with the records that the history has just taken."""
        strips = [record for record in records if type(record) is Strip]
        self._recent += strips
        for event_id, gathered in self._gathered.items():
            new = _within(gathered.span, strips) if strips else ()
            if not gathered.has_all_beats:
                beats = self._history.span(*gathered.span).beats
                settled = self._history.settled_s >= gathered.span.end_s
                gathered = replace(gathered, beats=beats, has_all_beats=settled)
            elif not new:
                continue
            self._keep(event_id, replace(gathered, records=gathered.records + new))

    def changed(self) -> list[int]:
        """The alerts whose strips have changed since the last call."""
        changed, self._changed = self._changed, set()
        return sorted(filter(self.of, changed))

    def _keep(self, event_id: int, gathered: Gathered) -> None:
        self._gathered[event_id] = gathered
        self._changed.add(event_id)


def _within(span: Span, records: Iterable[Strip]) -> tuple[Strip, ...]:
    start_us, end_us = span.start_s * US_PER_S, span.end_s * US_PER_S
    return tuple(
        record
        for record in records
        if start_us - len(record.samples) * record.period_us <= record.time_us <= end_us
    )
