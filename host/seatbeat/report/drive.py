"""The report of one recording: the answer, the whole drive, then how the answer came about."""

from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from seatbeat.analysis import analysis_text
from seatbeat.analysis.analyzer import Estimator
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.span import Beats, History, Span
from seatbeat.recording.signals import Recording
from seatbeat.report import page
from seatbeat.report.method import method_sections
from seatbeat.report.surface import model_section
from seatbeat.wording import clock
from shared_dsp.clock import US_PER_S
from shared_dsp.ppg.records import NO_PAT
from shared_dsp.records import FROM_MIC

MAX_DOTS = 20_000
MAX_ROWS = 1_000


def write_drive_report(
    path: Path, recording: Recording, analysis: Analysis, history: History, estimator: Estimator
) -> None:
    whole = history.span()
    window = analysis_text.leading_window(analysis.windows)
    parts = [
        page.paragraph(_introduction(recording, whole.beats)),
        page.cards(analysis_text.headlines(analysis)),
        _timeline(analysis, whole),
        *method_sections(window, history.span(window.start_s, window.end_s)),
        model_section(estimator, analysis.windows),
        _pulses(whole),
        _windows(analysis),
    ]
    page.write_report(path, f"seatbeat: {Path(recording.name).name}", parts, recording.synthetic)


def _introduction(recording: Recording, beats: Beats) -> str:
    words = f"{clock(recording.duration_s)} with {len(beats)} beats"
    words += f", {np.count_nonzero(beats.premature)} of them premature"
    if by_ear := np.count_nonzero(beats.source == FROM_MIC):
        words += f" and {by_ear} from the microphone"
    if recording.person:
        words += f". Person: {recording.person}"
    if recording.started:
        words += f". Started {recording.started:%Y-%m-%d %H:%M %Z}".rstrip()
    return f"{words}."


def _timeline(analysis: Analysis, whole: Span) -> Markup:
    has_pressure = any(window.estimate.sbp for window in analysis.windows)
    panels = 1 + (len(analysis.windows) > 1) + has_pressure
    drawing, axes = page.new_figure(panels, height_in=0.8 + 1.5 * panels, sharex=True)
    _draw_rate(axes[0], whole.beats)
    _draw_events(axes[0], analysis)
    if len(analysis.windows) > 1:
        _draw_variability(axes[1], analysis)
    if has_pressure:
        _draw_pressure(axes[-1], analysis)
    axes[-1].set(xlabel="minutes", xlim=(0, max(analysis.duration_s, 1) / 60))
    parts = [page.figure(drawing, "Each window's figures are drawn at its end.")]
    if analysis.events:
        rows = map(analysis_text.event_row, analysis.events[:MAX_ROWS])
        parts += [page.table(analysis_text.EVENT_COLUMNS, rows), _cut_note(len(analysis.events))]
    return page.section("Timeline", *parts)


def _draw_rate(axes: Axes, beats: Beats) -> None:
    every = len(beats) // MAX_DOTS + 1
    for chosen, colour, label in (
        (beats.usable, page.BLUE, "normal"),
        (~beats.by_ear & beats.linked & ~beats.normal, page.ORANGE, "around a premature beat"),
        (beats.by_ear & beats.linked, page.GREEN, "microphone"),
    ):
        if chosen.any():
            minutes, rate_bpm = beats.time_s[chosen] / 60, 60 / beats.rr_s[chosen]
            axes.plot(minutes[::every], rate_bpm[::every], ".", ms=2.5, c=colour, label=label)
    axes.set_ylabel("beats/min")


def _draw_events(axes: Axes, analysis: Analysis) -> None:
    named = set()
    for event in analysis.events[:MAX_ROWS]:
        lost = event.kind == "signal_lost"
        label = "signal lost" if lost else "alert"
        axes.axvspan(
            event.start_s / 60,
            (event.end_s or analysis.duration_s) / 60,
            color=page.GREY if lost else page.RED,
            alpha=0.2,
            label=None if label in named else label,
        )
        named.add(label)
    page.legend_above(axes)


def _draw_variability(axes: Axes, analysis: Analysis) -> None:
    minutes = [window.end_s / 60 for window in analysis.windows]
    for label, name in (("SDNN", "sdnn_ms"), ("RMSSD", "rmssd_ms")):
        values = np.array([getattr(window, name) for window in analysis.windows], float)
        axes.plot(minutes, values, ".-", ms=3, label=label)
    axes.set(ylabel="ms", ylim=(0, None))
    page.legend_above(axes)


def _draw_pressure(axes: Axes, analysis: Analysis) -> None:
    minutes = [window.end_s / 60 for window in analysis.windows]
    for label, name, colour in (("systolic", "sbp", page.RED), ("diastolic", "dbp", page.BLUE)):
        pressures = [getattr(window.estimate, name) for window in analysis.windows]
        if any(pressures):
            mmhg, low, high = np.array(
                [(p.mmhg, p.low, p.high) if p else (np.nan,) * 3 for p in pressures]
            ).T
            axes.vlines(minutes, low, high, color=colour, alpha=0.25, lw=3)
            axes.plot(minutes, mmhg, ".-", c=colour, label=f"{label}, with its 90% interval")
    axes.set_ylabel("mmHg")
    page.legend_above(axes)


def _pulses(whole: Span) -> Markup:
    if not whole.pulses:
        return Markup()
    pulses = whole.pulses[:: len(whole.pulses) // MAX_DOTS + 1]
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
