"""The analysis of a whole recording."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from seatbeat.analysis.alerts import Event, Limits
from seatbeat.analysis.analyzer import Analyzer, Estimator
from seatbeat.analysis.summary import Summary
from seatbeat.analysis.window import Window
from seatbeat.recording.signals import Record, Recording

NO_SUMMARY = Summary()


@dataclass(frozen=True)
class Analysis:
    recording: str
    duration_s: float
    synthetic: bool
    windows: list[Window]
    events: list[Event]
    summary: Summary = NO_SUMMARY
    read_as: str | None = None  # how a file was understood

    def as_dict(self) -> dict[str, Any]:
        """The analysis as `analyze --json` prints it."""
        return vars(self) | {
            "windows": [window.as_dict() for window in self.windows],
            "events": [asdict(event) for event in self.events],
            "summary": asdict(self.summary),
        }


def analyze_records(
    recording: Recording, batches: Iterable[list[Record]], estimator: Estimator, limits: Limits
) -> Analysis:
    """Replay a recording's records through the analyzer."""
    analyzer = Analyzer(estimator, limits)
    results = [result for records in batches for result in analyzer.push(records)]
    results += analyzer.finish()
    # An event comes when it is raised and again when it ends; the later one stands.
    events = {(each.start_s, each.kind): each for each in results if isinstance(each, Event)}
    windows = [each for each in results if isinstance(each, Window)]
    return Analysis(
        recording.name,
        recording.duration_s,
        recording.synthetic,
        windows,
        [events[key] for key in sorted(events)],
        analyzer.tally.summary(windows),
        recording.read_as,
    )
