"""The report of `validate` and `fit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from seatbeat.pressure.models.training import TooFewError, Trained
from seatbeat.pressure.models.verdict import verdict
from seatbeat.pressure.validation import protocols
from seatbeat.pressure.validation import study_text as summary
from seatbeat.pressure.validation.scores import answered
from seatbeat.pressure.validation.study import Result, Validation
from seatbeat.report import page
from seatbeat.report.surface import draw_surface

AGREEMENT_SDS = 1.96
_TABLE_TITLES = ("Gain over the baseline", "Grades, with the baseline's in brackets")
_KEY = (
    "Errors are in mmHg. The baseline uses no sensor: it is the mean of the cases that an estimate "
    "may learn from. The gain is its MAE less the model's, with a 95% interval from drawing whole "
    "subjects. Covered is the share of references within their 90% interval."
)


def write_validation_report(path: Path, name: str, validation: Validation) -> None:
    grouped = summary.by_protocol(validation)
    parts = [page.cards(map(_card, grouped.values())), page.paragraph(_KEY)]
    parts += [
        page.section(summary.heading(protocol), *_protocol_parts(results, validation))
        for protocol, results in grouped.items()
    ]
    parts += _surface(validation)
    if unreadable := validation.cohort.unreadable:
        parts.append(page.section("Rows left out", *map(page.paragraph, unreadable)))
    page.write_report(path, f"Validation of {name}", parts, validation.cohort.synthetic)


def _card(results: list[Result]) -> tuple[str, str, str]:
    """The first model's answer. The best one's would flatter, as it is picked by its result."""
    first = next((result for result in results if result.score.n), results[0])
    s, leaks = first.score, " (leaks)" if first.protocol == "paper" else ""
    label = f"{first.protocol}{leaks}: {first.spec.label}, {first.target}"
    if not s.n:
        return label, "none", summary.sentence(first)
    note = f"{verdict(s.gain_low, s.gain_high)}; the baseline has {s.baseline.mae:.1f}"
    return label, f"MAE {s.accuracy.mae:.1f} mmHg", note


def _protocol_parts(results: list[Result], validation: Validation) -> Iterator[Markup]:
    leading = summary.leading(results)
    yield from (page.paragraph(summary.sentence(result)) for result in leading)
    for title, (header, rows) in zip(_TABLE_TITLES, summary.tables(results), strict=False):
        yield Markup("<h3>{}</h3>{}").format(title, page.table(header, rows))
    for (protocol, target), comparison in validation.comparisons.items():
        if protocol == results[0].protocol:
            yield from map(page.paragraph, summary.comparison_lines(target, comparison))
    # Several models are drawn for one pressure, and one model for all.
    for result in leading if len(leading) > 1 else results:
        if result.score.n > 1:
            yield _agreement(result)


def _agreement(result: Result) -> Markup:
    _, truth, baseline, mmhg, _ = answered(result.predictions)
    drawing, (errors, levels, changes) = page.new_figure(columns=3)
    dots: dict[str, Any] = {"s": 14 if len(truth) < 500 else 4, "alpha": 0.6, "linewidths": 0}
    errors.scatter((mmhg + truth) / 2, mmhg - truth, **dots)
    bias, sd = float(np.mean(mmhg - truth)), float(np.std(mmhg - truth, ddof=1))
    for level, style in ((bias, "-"), *((bias + k * AGREEMENT_SDS * sd, "--") for k in (-1, 1))):
        errors.axhline(level, color=page.RED, linestyle=style, linewidth=1)
    errors.set(title="Bland-Altman", xlabel="mean of both, mmHg", ylabel="estimate less reference")
    for panel, x, y in ((levels, truth, mmhg), (changes, truth - baseline, mmhg - baseline)):
        panel.scatter(x, y, **dots)
        ends = min(x.min(), y.min()), max(x.max(), y.max())
        panel.plot(ends, ends, color=page.GREY, linewidth=1)
    levels.set(title="Correlation", xlabel="reference, mmHg", ylabel="estimate")
    changes.set(
        title="Beyond the baseline",
        xlabel="reference less baseline",
        ylabel="estimate less baseline",
    )
    refusals = "; ".join(f"{why} ({count})" for why, count in result.score.refusals.items())
    caption = (
        f"{result.spec.label}, {result.target}: bias {bias:z.1f} mmHg, dashes at ±1.96 SD. "
        "A cuff alone can give a good correlation; the right plot shows what the model adds."
    )
    return page.figure(drawing, caption + (f" Refused: {refusals}." if refusals else ""))


def _surface(validation: Validation) -> list[Markup]:
    samples = validation.cohort.samples
    result = next((r for r in validation.results if r.spec.model == "surface"), None)
    try:
        surface = result and protocols.fit(samples, result.spec, result.target)
    except TooFewError:
        return []
    if not result or not isinstance(surface, Trained):
        return []
    drawing, panel = draw_surface(surface)
    cases = [
        s.case for s in samples if result.target in s.case.pressures and "gt_ltm" in s.case.inputs
    ]
    ltm, stm = ([case.inputs[name] for case in cases] for name in surface.ranges)
    shades = panel.collections[0]
    mmhg = [case.pressures[result.target] for case in cases]
    panel.scatter(ltm, stm, c=mmhg, cmap=shades.cmap, edgecolors="white").set_clim(
        shades.get_clim()
    )
    caption = (
        f"The surface of {result.target} fitted to all cases, with a ridge of {surface.setting:g}. "
        "Each dot has the colour of its reference: on a true surface it would blend in."
    )
    return [page.section("The surface", page.figure(drawing, caption))]
