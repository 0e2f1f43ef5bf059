"""The report of one recording: the answer, the whole drive, then how the answer came about."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from markupsafe import Markup

from seatbeat.analysis import analysis_text
from seatbeat.analysis.alerts import Event
from seatbeat.analysis.analyzer import Estimator
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.span import Beats, History, Span
from seatbeat.analysis.strips import URGENT_KINDS, Strips
from seatbeat.pressure.estimators import CuffMark, cuff_marks
from seatbeat.recording.signals import Record, Recording
from seatbeat.report import page
from seatbeat.report.method import method_sections
from seatbeat.report.strips import strip_section
from seatbeat.report.surface import model_section
from seatbeat.report.timeline import timeline_figure
from seatbeat.report.variability import variability_section
from seatbeat.wording import MISSING, clock
from shared_dsp.clock import US_PER_S
from shared_dsp.ppg.records import NO_PAT
from shared_dsp.records import FROM_MIC, FROM_PPG
from shared_dsp.wire.acknowledgement import BY_BUTTON, Acknowledgement, acknowledges

MAX_ROWS = 1_000
MAX_URGENT_LINES = 5


class DriveReport:
    """Keeps what a report needs of a recording's records, as they pass to the analyzer."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._history = History()
        self._strips = Strips(recording.channels)
        self._answers: list[Acknowledgement] = []

    def keeping(self, batches: Iterable[list[Record]]) -> Iterator[list[Record]]:
        for records in batches:
            self._history.add(records)
            self._strips.add(records)
            self._answers += [record for record in records if type(record) is Acknowledgement]
            yield records

    def write(self, path: Path, analysis: Analysis, estimator: Estimator, note: str | None) -> None:
        recording, whole = self._recording, self._history.span()
        window = analysis_text.leading_window(analysis.windows)
        marks = cuff_marks(estimator, analysis.duration_s)
        parts = [
            page.notice(note) if note else Markup(),
            _arrests(analysis.events),
            page.paragraph(_introduction(recording, whole.beats)),
            page.cards(analysis_text.headlines(analysis)),
            page.section(
                "Timeline",
                timeline_figure(analysis, whole.beats, marks),
                _cuff_readings(marks),
                _events(analysis.events, self._answers),
            ),
            strip_section(analysis.events, self._strips, whole.beats),
            variability_section(analysis, whole.beats),
            *method_sections(window, self._history.span(window.start_s, window.end_s)),
            model_section(estimator, analysis.windows),
            _pulses(whole),
            _windows(analysis),
        ]
        title = f"seatbeat: {Path(recording.name).name}"
        page.write_report(path, title, parts, recording.synthetic)


def _arrests(events: list[Event]) -> Markup:
    lines = [analysis_text.event_title(event) for event in events if event.kind in URGENT_KINDS]
    if not lines:
        return Markup()
    if len(lines) > MAX_URGENT_LINES:
        lines[MAX_URGENT_LINES:] = [f"and {len(lines) - MAX_URGENT_LINES} more"]
    return page.urgent("Possible cardiac arrest", lines)


def _introduction(recording: Recording, beats: Beats) -> str:
    words = f"{clock(recording.duration_s)} with {len(beats)} beats"
    words += f", {np.count_nonzero(beats.premature)} of them premature"
    for source, sensor in ((FROM_MIC, "microphone"), (FROM_PPG, "pulse wave")):
        if count := np.count_nonzero(beats.source == source):
            words += f" and {count} from the {sensor}"
    if recording.person:
        words += f". Person: {recording.person}"
    if recording.started:
        words += f". Started {recording.started:%Y-%m-%d %H:%M %Z}".rstrip()
    if recording.read_as:
        words += f". Read as {recording.read_as}"
    return f"{words}."


def _cuff_readings(marks: list[CuffMark]) -> Markup:
    readings = [f"{mark.sbp:.0f}/{mark.dbp:.0f} at {clock(mark.time_s)}" for mark in sorted(marks)]
    return page.paragraph(f"Cuff readings in mmHg: {', '.join(readings)}.") if marks else Markup()


def _events(events: list[Event], answers: list[Acknowledgement]) -> Markup:
    if not events:
        return Markup()
    rows = ((*analysis_text.event_row(each), _answer(each, answers)) for each in events[:MAX_ROWS])
    return page.table((*analysis_text.EVENT_COLUMNS, "acknowledged"), rows) + _cut_note(len(events))


def _answer(event: Event, answers: list[Acknowledgement]) -> str:
    """When the alert was first acknowledged, and how."""
    start_us = round(event.start_s * US_PER_S)
    end_us = None if event.end_s is None else round(event.end_s * US_PER_S)
    own = [answer for answer in answers if acknowledges(answer, event.kind, start_us, end_us)]
    if not own:
        return MISSING
    first = min(own)
    how = "by the button" if first.by == BY_BUTTON else "on the host"
    return f"{clock(first.time_us / US_PER_S)}, {how}"


def _pulses(whole: Span) -> Markup:
    if not whole.pulses:
        return Markup()
    pulses = whole.pulses[:: len(whole.pulses) // page.MAX_DOTS + 1]
    minutes = [pulse.time_us / US_PER_S / 60 for pulse in pulses]
    arrival_ms = [np.nan if p.pat_100us == NO_PAT else p.pat_100us / 10 for p in pulses]
    distortion = [pulse.hd_permyriad / 10_000 for pulse in pulses]
    drawing, (left, right) = page.new_figure(1, 2, height_in=2.4)
    left.plot(minutes, arrival_ms, ".", ms=3)
    left.set(xlabel="minutes", ylabel="pulse arrival time, ms")
    right.plot(minutes, distortion, ".", ms=3)
    right.set(xlabel="minutes", ylabel="harmonic distortion (HD)", ylim=(0, None))
    return page.section(
        "Pulse at the PPG",
        page.paragraph(
            f"Median HD {np.median(distortion):.3f}: the power of the pulse's higher harmonics "
            "over that of its fundamental."
        ),
        page.figure(drawing, "Each dot is the mean of five clean pulses."),
    )


def _windows(analysis: Analysis) -> Markup:
    rows = map(analysis_text.window_row, analysis.windows[:MAX_ROWS])
    table = page.table(analysis_text.WINDOW_COLUMNS, rows)
    return page.section("Every window", table, _cut_note(len(analysis.windows)))


def _cut_note(count: int) -> Markup:
    if count <= MAX_ROWS:
        return Markup()
    return page.paragraph(f"The first {MAX_ROWS} of {count}; `analyze --json` gives them all.")
