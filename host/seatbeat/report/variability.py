"""The heart-rate variability of a whole recording, with its Poincaré plot."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from seatbeat.analysis import analysis_text, hrv
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.span import Beats
from seatbeat.analysis.summary import Summary
from seatbeat.analysis.window import Window
from seatbeat.report import page

TRENDS = (("LF/HF", "lf_hf"), ("DFA α1", "dfa_alpha1"), ("sample entropy", "sample_entropy"))


def variability_section(analysis: Analysis, beats: Beats) -> Markup:
    summary, windows = analysis.summary, analysis.windows
    if summary.sd1_ms is None or summary.sd2_ms is None:
        return Markup()
    trends = len(windows) > 1
    drawing, axes = page.new_figure(1, 1 + trends, 3.8, width_ratios=(2, 3)[: 1 + trends])
    _draw_poincare(axes[0], beats, summary.sd1_ms, summary.sd2_ms)
    if trends:
        _draw_trends(axes[1], windows)
    return page.section(
        "Heart-rate variability",
        page.figure(
            drawing,
            "Each normal interval against the one before it. The ellipse reaches SD1 across the "
            "diagonal and SD2 along it.",
        ),
        _table(summary),
    )


def _table(summary: Summary) -> Markup:
    return page.table(("figure", "value", "taken over"), analysis_text.summary_rows(summary))


def _draw_poincare(axes: Axes, beats: Beats, sd1_ms: float, sd2_ms: float) -> None:
    trusted, rr_ms = hrv.trusted(beats), beats.rr_s * 1000
    paired = trusted[:-1] & trusted[1:]
    before, after = rr_ms[:-1][paired], rr_ms[1:][paired]
    if not len(before):
        return
    every, centre = len(before) // page.MAX_DOTS + 1, float(before.mean())
    axes.plot(before[::every], after[::every], ".", ms=3, alpha=0.4, mew=0)
    axes.axline((centre, centre), slope=1, c=page.GREY, lw=0.8)
    label = f"SD1 {sd1_ms:.1f} ms, SD2 {sd2_ms:.1f} ms"
    axes.add_patch(
        Ellipse(
            (centre, centre), 2 * sd2_ms, 2 * sd1_ms, angle=45,
            fill=False, color=page.RED, lw=1.5, zorder=3, label=label,
        )
    )  # fmt: skip
    limits = min(before.min(), after.min()) - 20, max(before.max(), after.max()) + 20
    axes.set(title="Poincaré plot", xlabel="RR[n], ms", ylabel="RR[n+1], ms")
    axes.set(xlim=limits, ylim=limits, box_aspect=1)
    axes.legend(frameon=False, fontsize="small", loc="upper left")


def _draw_trends(axes: Axes, windows: list[Window]) -> None:
    minutes = [window.end_s / 60 for window in windows]
    for label, name in TRENDS:
        values = np.array([getattr(window, name) for window in windows], float)
        axes.plot(minutes, values, ".-", ms=3, label=label)
    axes.set_yscale("symlog", linthresh=2, linscale=1.5)  # LF/HF can be ten times the others
    axes.set(xlabel="minutes", ylim=(0, None))
    top = axes.get_ylim()[1]
    ticks = [tick for tick in (0, 0.5, 1, 1.5, 2, 5, 10, 20, 50) if tick <= top]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    page.legend_above(axes)
