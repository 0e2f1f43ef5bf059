"""A whole recording against time: rate, alerts, variability, breathing and pressure."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from seatbeat.analysis.result import Analysis
from seatbeat.analysis.span import Beats
from seatbeat.analysis.strips import URGENT_KINDS
from seatbeat.analysis.window import Window
from seatbeat.pressure.estimators import CuffMark
from seatbeat.report import page
from shared_dsp.records import FROM_PPG

MAX_SHADES = 1_000


def timeline_figure(analysis: Analysis, beats: Beats, marks: Sequence[CuffMark]) -> Markup:
    """A panel for each measure that the recording has."""
    windows = analysis.windows
    panels: list[Callable[[Axes], None]] = [partial(_draw_rate, analysis, beats)]
    if len(windows) > 1 and any(window.sdnn_ms is not None for window in windows):
        panels.append(partial(_draw_variability, windows))
    if len(windows) > 1 and any(window.breathing_per_min for window in windows):
        panels.append(partial(_draw_breathing, windows))
    if marks or any(window.estimate.sbp for window in windows):
        panels.append(partial(_draw_pressure, windows, marks))
    drawing, axes = page.new_figure(len(panels), height_in=0.8 + 1.5 * len(panels), sharex=True)
    for draw, panel in zip(panels, axes, strict=True):
        draw(panel)
        page.legend_above(panel)
    axes[-1].set(xlabel="minutes", xlim=(0, max(analysis.duration_s, 1) / 60))
    return page.figure(drawing, "Each window's figures are drawn at its end.")


def _draw_rate(analysis: Analysis, beats: Beats, axes: Axes) -> None:
    every = len(beats) // page.MAX_DOTS + 1
    rate_bpm = 60 / np.maximum(np.diff(beats.time_s, prepend=0), 0.2)  # of artefacts too
    direct, indirect = beats.unbroken & ~beats.indirect, beats.unbroken & beats.indirect
    by_pulse = beats.source == FROM_PPG
    for chosen, colour, label in (
        (beats.usable, page.BLUE, "normal"),
        (direct & ~beats.normal, page.ORANGE, "around a premature beat"),
        (indirect & ~by_pulse, page.GREEN, "microphone"),
        (indirect & by_pulse, page.GREEN, "pulse wave"),
        (beats.linked & ~beats.unbroken, page.GREY, "pause or arrest"),
        (beats.artefact, page.PURPLE, "artefact"),
    ):
        if chosen.any():
            minutes = beats.time_s[chosen][::every] / 60
            axes.plot(minutes, rate_bpm[chosen][::every], ".", ms=2.5, c=colour, label=label)
    axes.set_ylabel("beats/min")
    _shade_events(analysis, axes)


def _shade_events(analysis: Analysis, axes: Axes) -> None:
    named = set()
    for event in analysis.events[:MAX_SHADES]:
        if event.kind in URGENT_KINDS:
            label, colour, alpha = "possible arrest", page.ALARM, 0.55
        elif event.kind == "signal_lost":
            label, colour, alpha = "signal lost", page.GREY, 0.2
        else:
            label, colour, alpha = "alert", page.ORANGE, 0.25
        end_s = analysis.duration_s if event.end_s is None else event.end_s
        shown = None if label in named else label
        axes.axvspan(event.start_s / 60, end_s / 60, color=colour, alpha=alpha, label=shown)
        named.add(label)


def _minutes(windows: list[Window]) -> list[float]:
    return [window.end_s / 60 for window in windows]


def _draw_variability(windows: list[Window], axes: Axes) -> None:
    for label, name in (("SDNN", "sdnn_ms"), ("RMSSD", "rmssd_ms")):
        values = np.array([getattr(window, name) for window in windows], float)
        axes.plot(_minutes(windows), values, ".-", ms=3, label=label)
    axes.set(ylabel="ms", ylim=(0, 1.1 * axes.get_ylim()[1]))


def _draw_breathing(windows: list[Window], axes: Axes) -> None:
    rates = np.array([window.breathing_per_min for window in windows], float)
    axes.plot(_minutes(windows), rates, ".-", ms=3, c=page.GREEN, label="breathing")
    axes.set(ylabel="breaths/min", ylim=(0, 1.3 * np.nanmax(rates)))


def _draw_pressure(windows: list[Window], marks: Sequence[CuffMark], axes: Axes) -> None:
    minutes = _minutes(windows)
    for label, name, colour in (("systolic", "sbp", page.RED), ("diastolic", "dbp", page.BLUE)):
        pressures = [getattr(window.estimate, name) for window in windows]
        if any(pressures):
            mmhg, low, high = np.array(
                [(p.mmhg, p.low, p.high) if p else (np.nan,) * 3 for p in pressures]
            ).T
            axes.vlines(minutes, low, high, color=colour, alpha=0.25, lw=3)
            axes.plot(minutes, mmhg, ".-", c=colour, label=f"{label}, with its 90% interval")
    if marks:
        at = [mark.time_s / 60 for mark in marks] * 2
        readings = [mark.sbp for mark in marks] + [mark.dbp for mark in marks]
        axes.plot(at, readings, "D", ms=4, c="black", clip_on=False, label="cuff reading")
    axes.set_ylabel("mmHg")
