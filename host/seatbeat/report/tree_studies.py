"""The reports of the sensitivity analysis and of a population of trees."""

from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps

from seatbeat.report.page import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    figure,
    new_figure,
    paragraph,
    section,
    table,
    write_report,
)
from seatbeat.tree import tree_text
from seatbeat.tree.cycles import sample_times_s
from seatbeat.tree.model import Model
from seatbeat.tree.population import PAIRS, PUBLISHED, Population
from seatbeat.tree.sensitivity import FACTORS, PARAMETER_LABELS, Sweep

INDEX_AXES = {"hd": "HD", "ai_percent": "AI, %", "pwv_m_s": "PWV, m/s"}
SHOWN_MMHG = (0, 350)  # a quarter of the radius gives thousands, which would flatten the rest
GROUP_TITLES = {"all": "All trees", "soft": "Softer half", "stiff": "Stiffer half"}


def write_sensitivity(path: Path, model: Model, sweeps: list[Sweep]) -> None:
    parts = [
        paragraph(tree_text.setting(model)),
        section("Indices", _indices(sweeps)),
        section("Waveforms", _waveforms(model, sweeps)),
        section("Values", table(tree_text.SWEEP_COLUMNS, tree_text.sweep_rows(sweeps))),
    ]
    write_report(path, "Sensitivity of the arterial tree", parts)


def write_population(path: Path, model: Model, population: Population) -> None:
    parts = [
        paragraph(f"{tree_text.setting(model)} {tree_text.population_sentence(population)}"),
        section(
            "Partial correlations",
            _correlations(population),
            table(tree_text.CORRELATION_COLUMNS, tree_text.correlation_rows(population)),
        ),
        section("Indices against stiffness", _scatter(population)),
    ]
    write_report(path, "A population of arterial trees", parts)


def _indices(sweeps: list[Sweep]) -> Markup:
    drawing, panels = new_figure(1, 3, height_in=3.8, sharex=True)
    for panel, (index, title) in zip(panels, INDEX_AXES.items(), strict=True):
        for sweep in sweeps:
            label = PARAMETER_LABELS[sweep.parameter]
            panel.plot(100 * FACTORS, getattr(sweep.indices, index), "o-", ms=4, label=label)
        panel.set(title=title, xlabel="% of baseline", xticks=100 * FACTORS)
    drawing.legend(handles=panels[0].lines, loc="outside lower center", ncols=6, frameon=False)
    return figure(drawing, "The paper's figure 6, in each index's unit. A gap in AI: no shoulder.")


def _waveforms(model: Model, sweeps: list[Sweep]) -> Markup:
    drawing, panels = new_figure(2, 3, height_in=6, sharex=True)
    colours = colormaps["viridis"](np.linspace(0.9, 0, len(FACTORS)))
    for panel, sweep in zip(panels, sweeps, strict=True):
        for factor, wave, colour in zip(FACTORS, sweep.pressures_mmhg, colours, strict=True):
            panel.plot(sample_times_s(model.inflow.period_s), wave, c=colour, label=f"{factor:.0%}")
        panel.set(title=PARAMETER_LABELS[sweep.parameter], xlabel="s", ylabel="mmHg")
        panel.set_ylim(*np.clip(panel.get_ylim(), *SHOWN_MMHG))
    drawing.legend(handles=panels[0].lines, loc="outside lower center", ncols=7, frameon=False)
    return figure(drawing, "The paper's figure 5: pressure at the root, one parameter at a time.")


def _correlations(population: Population) -> Markup:
    drawing, panels = new_figure(1, 3, height_in=3.4, sharex=True, sharey=True)
    rows = np.arange(len(PAIRS))
    for panel, (group, title) in zip(panels, GROUP_TITLES.items(), strict=True):
        ours = [each.r for each in population.correlations if each.group == group]
        panel.barh(rows - 0.2, ours, 0.4, color=BLUE, label="these trees")
        panel.barh(rows + 0.2, PUBLISHED[group], 0.4, color=GREY, label="Milkovich et al. 2025")
        panel.set(title=title, xlabel="r", xlim=(-1, 1))
    panels[0].set_yticks(rows, [f"{tree_text.LABELS[x]}-{tree_text.LABELS[y]}" for x, y in PAIRS])
    panels[0].invert_yaxis()
    drawing.legend(handles=panels[0].containers, loc="outside lower center", ncols=2, frameon=False)
    return figure(drawing, "Beside the paper's tables 2 and 3.")


def _scatter(population: Population) -> Markup:
    trees = population.sample
    drawing, panels = new_figure(1, 3, height_in=3.6, sharex=True)
    thirds = np.digitize(trees["length"], np.quantile(trees["length"], (1 / 3, 2 / 3)))
    styles = (("shortest third", BLUE), ("middle third", ORANGE), ("longest third", GREEN))
    for panel, (index, title) in zip(panels, INDEX_AXES.items(), strict=True):
        for third, (label, colour) in enumerate(styles):
            x, y = trees["stiffness"][thirds == third], trees[index][thirds == third]
            panel.scatter(x, y, s=6, c=colour, alpha=0.6, linewidths=0, label=label)
        panel.axvline(population.median_stiffness, c=GREY, ls="--")
        panel.set(title=title, xlabel="Eh, × baseline")
    drawing.legend(
        handles=panels[0].collections, loc="outside lower center", ncols=3, frameon=False,
        markerscale=3,
    )  # fmt: skip
    return figure(
        drawing, f"The paper's figure 7, of {len(thirds):,} trees. The dashed line is the median."
    )
