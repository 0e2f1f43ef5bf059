"""The diagrams of Fujita et al. 2025 for one window, from the heart rate to the gradients."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from seatbeat.analysis import attractor, spectrum
from seatbeat.analysis.span import Beats, Mask, Span
from seatbeat.analysis.window import Window
from seatbeat.recording.signals import Floats
from seatbeat.report import page
from seatbeat.report.gradients import gradient_section
from seatbeat.wording import clock

PAPER_MEAN_OVER_SD = 1.2287


def method_sections(window: Window, span: Span) -> list[Markup]:
    """As much as the window allows, and the reason for the rest."""
    title = f"The window from {clock(window.start_s)} to {clock(window.end_s)}"
    series = spectrum.angles(span) if window.gt_ltm is not None else None
    sections = []
    if window.attractor_mean is not None:
        sections.append(
            page.section(
                title,
                page.paragraph(_verdict(window)),
                _series_figure(span, series),
                _attractor_figure(window, span, series),
            )
        )
    if series:
        sections.append(gradient_section(span, series))
    else:
        sections.append(
            page.section("Gradients", page.paragraph(f"None: {window.gradient_reason}."))
        )
    return sections


def _verdict(window: Window) -> str:
    words = (
        f"The attractor is {window.attractor_behaviour}: Mean {window.attractor_mean:.2f}, "
        f"SD {window.attractor_sd:.2f} beats/min, {'in' if window.dead_zone else 'outside'} "
        "the dead zone. "
    )
    if not window.premature_beats:
        return words + "No beat was premature."
    count = window.premature_beats
    words += "One beat was premature" if count == 1 else f"Premature beats repeated ({count})"
    if window.cleaned_mean is None:
        return f"{words}."
    return f"{words}; cleaned, Mean is {window.cleaned_mean:.2f} and SD {window.cleaned_sd:.2f}."


def _series_figure(span: Span, series: spectrum.Angles | None) -> Markup:
    drawing, (axes,) = page.new_figure(height_in=2.6)
    beats = span.beats
    axes.plot(beats.time_s, np.where(beats.normal, 60 / beats.rr_s, np.nan), lw=1)
    axes.set_xlabel("s")
    axes.set_ylabel("heart rate, beats/min", color=page.BLUE)
    if series is None:
        return page.figure(drawing, "The heart rate of the normal intervals.")
    right = axes.twinx()
    right.plot(series.end_s, series.relative_deg, c=page.RED)
    right.set_ylabel("θi-0, degrees", color=page.RED)
    right.spines["top"].set_visible(False)
    return page.figure(
        drawing,
        "Heart rate, and how far the Lorenz plot of the last 30 s is turned from the whole.",
    )


def _attractor_figure(window: Window, span: Span, series: spectrum.Angles | None) -> Markup:
    drawing, (lorenz, unused, mean_sd) = page.new_figure(1, 3, height_in=3.4)
    unused.remove()
    space = drawing.add_subplot(1, 3, 2, projection="3d")
    every, normal = _embed(span.beats, span.beats.unbroken), _embed(span.beats, span.beats.normal)
    for points, colour in ((every, page.ORANGE), (normal, page.BLUE)):
        lorenz.plot(*points[:2], ".", ms=3, c=colour)
        space.plot(*points, ".", ms=2.5, c=colour)
    if series:
        slope = np.tan(np.radians(series.theta_0_deg))
        label = f"θ0 = {series.theta_0_deg:.1f}°"
        lorenz.axline(tuple(normal[:2].mean(axis=1)), slope=slope, c=page.RED, lw=1, label=label)
        lorenz.legend(frameon=False, loc="lower right")
    lorenz.set(title="Lorenz plot", xlabel="h[n]", ylabel="h[n+1]", box_aspect=1)
    space.set(title="Attractor", xlabel="h[n]", ylabel="h[n+1]", zlabel="h[n+2]")
    space.set_box_aspect(None, zoom=0.85)
    _draw_mean_sd(mean_sd, window)
    return page.figure(
        drawing,
        "Heart rate h against its successors; orange points touch a premature beat. "
        "Mean and SD are of the distances from the attractor's plane.",
    )


def _embed(beats: Beats, usable: Mask) -> Floats:
    """(h[n], h[n+1], h[n+2]) as three rows."""
    rate_bpm = 60 / beats.rr_s
    whole = usable[:-2] & usable[1:-1] & usable[2:]
    return np.array((rate_bpm[:-2], rate_bpm[1:-1], rate_bpm[2:]))[:, whole]


def _draw_mean_sd(axes: Axes, window: Window) -> None:
    low, high = attractor.DEAD_ZONE_SD_BPM
    point = np.array([window.attractor_sd, window.attractor_mean], float)
    limit = max(high + 1, 1.15 * point.max())
    axes.fill_between([low, high], [low, high], color=page.GREY, alpha=0.2, label="dead zone")
    axes.axline((0, 0), slope=1, c=page.GREY, lw=1)
    axes.axline((0, 0), slope=PAPER_MEAN_OVER_SD, c=page.GREEN, ls=":", label="paper's normal")
    axes.plot(*point, "o", c=page.ORANGE if window.premature_beats else page.BLUE, label="as found")
    if window.premature_beats and window.cleaned_mean is not None:
        cleaned = np.array([window.cleaned_sd, window.cleaned_mean], float)
        axes.plot(*cleaned, "o", c=page.BLUE, label="cleaned")
    axes.set(title="Mean-SD", xlabel="SD", ylabel="Mean", xlim=(0, limit), ylim=(0, limit))
    axes.set_box_aspect(1)
    axes.legend(frameon=False, fontsize="small", loc="upper left")
