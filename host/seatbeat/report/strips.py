"""The signal behind each cardiac alert, for the report."""

from collections.abc import Sequence

from markupsafe import Markup

from seatbeat.analysis.alerts import Event
from seatbeat.analysis.analysis_text import event_title
from seatbeat.analysis.span import Beats
from seatbeat.analysis.strips import URGENT_KINDS, EventStrip, Strips, span_of
from seatbeat.report import page
from seatbeat.report.paper import GRID, paper
from seatbeat.wording import clock

MAX_STRIPS = 60  # each adds about 80 kB


def strip_section(events: Sequence[Event], strips: Strips, beats: Beats) -> Markup:
    """Every cardiac alert in order. If there are too many, the urgent ones are kept."""
    cardiac = [event for event in events if span_of(event)]
    if not cardiac:
        return Markup()
    kept = set(sorted(cardiac, key=lambda event: event.kind not in URGENT_KINDS)[:MAX_STRIPS])
    found = [(event, strips.of(event)) for event in cardiac if event in kept]
    parts = [_alert(event, shown, beats) for event, shown in found if shown]
    if parts:
        key = "Triangles are the beats that were found, orange if premature. "
        parts[:0] = GRID, page.paragraph(key + "The alert's time is shaded.")
    if bare := sum(not shown for _, shown in found):
        parts.append(page.paragraph(f"The recording holds no waveform for {bare} of the alerts."))
    if len(cardiac) > MAX_STRIPS:
        parts.append(page.paragraph(f"{MAX_STRIPS} of {len(cardiac)} alerts, urgent ones first."))
    return page.section("The signal behind each alert", *parts)


def _alert(event: Event, strips: list[EventStrip], beats: Beats) -> Markup:
    return Markup('<article class="{}"><h3>{}</h3>{}{}</article>').format(
        "strip arrest" if event.kind in URGENT_KINDS else "strip",
        event_title(event),
        page.paragraph(f"Raised at {clock(event.raised_s)}: {event.evidence}."),
        Markup().join(paper(event, strip, beats) for strip in strips),
    )
