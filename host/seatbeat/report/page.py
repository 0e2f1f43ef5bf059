"""The frame of every report, and the pieces that sections are made of. Text is always escaped."""

import base64
import io
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seatbeat.home import check_report_name, replacing

# Okabe and Ito's palette, which readers with a colour deficiency can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#6b7280",
)  # fmt: skip
ALARM = "#b91c1c"
MAX_DOTS = 20_000  # in one plot; more are thinned out
FULL_WIDTH_IN = 10.0
FIGURE_DPI = 130
LONG_NOTE = 100  # characters; its card gets a row of its own

_PAGE = Markup("""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><link rel="icon" href="data:,"><style>{style}</style></head>
<body><main><h1>{title}</h1>{banner}{body}
<footer>seatbeat is a research tool and not a medical device.</footer></main></body></html>
""")
_CSS = ("page.css", "paper.css")
_SYNTHETIC = "Synthetic data: this is no evidence of accuracy."


def write_report(path: Path, title: str, parts: Iterable[Markup], synthetic: bool = False) -> None:
    """Write `parts`, the answer first, as one file that needs nothing else to open."""
    check_report_name(path)
    page = _PAGE.format(
        title=title,
        style=Markup(
            "".join((files("seatbeat.report") / name).read_text("utf-8") for name in _CSS)
        ),
        banner=notice(_SYNTHETIC) if synthetic else "",
        body=Markup("\n").join(parts),
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def section(title: str, *parts: Markup) -> Markup:
    return Markup("<section><h2>{}</h2>{}</section>").format(title, Markup("\n").join(parts))


def paragraph(text: str) -> Markup:
    return Markup("<p>{}</p>").format(text)


def notice(text: str) -> Markup:
    """A line that the reader should see before any figure."""
    return Markup('<p class="synthetic">{}</p>').format(text)


def urgent(title: str, lines: Iterable[str]) -> Markup:
    box = Markup('<div class="urgent" role="alert"><b>{}</b>{}</div>')
    return box.format(title, Markup().join(map(paragraph, lines)))


def cards(items: Iterable[tuple[str, str, str]]) -> Markup:
    """Headline figures, each a label, a value and a note."""
    card = Markup('<div class="{}"><dt>{}</dt><dd><b>{}</b><small>{}</small></dd></div>')
    drawn = (card.format("wide" if len(item[2]) > LONG_NOTE else "", *item) for item in items)
    return Markup('<dl class="cards">{}</dl>').format(Markup().join(drawn))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    def line(tag: str, cells: Sequence[str]) -> Markup:
        joined = Markup().join(Markup("<{0}>{1}</{0}>").format(tag, cell) for cell in cells)
        return Markup("<tr>{}</tr>").format(joined)

    body = Markup("\n").join([line("th", header), *(line("td", row) for row in rows)])
    return Markup('<div class="scroll"><table>{}</table></div>').format(body)


def new_figure(
    rows: int = 1, columns: int = 1, height_in: float = 3.2, **subplots: Any
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes, row by row."""
    drawing = Figure(figsize=(FULL_WIDTH_IN, height_in), layout="constrained")
    axes = list(drawing.subplots(rows, columns, squeeze=False, **subplots).flat)
    for panel in axes:
        panel.set_prop_cycle(color=[BLUE, ORANGE, GREEN, RED, PURPLE, GREY])
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.2)
    return drawing, axes


def figure(drawing: Figure, caption: str) -> Markup:
    image = io.BytesIO()
    drawing.savefig(image, format="png", dpi=FIGURE_DPI)
    return Markup(
        '<figure><img alt="{0}" src="data:image/png;base64,{1}">'
        "<figcaption>{0}</figcaption></figure>"
    ).format(caption, base64.b64encode(image.getvalue()).decode())


def legend_above(axes: Axes) -> None:
    """A one-row legend that covers no data, if anything has a label."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=7, frameon=False, borderpad=0,
            fontsize="small", markerscale=2,
        )  # fmt: skip
