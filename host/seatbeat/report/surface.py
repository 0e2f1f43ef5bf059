"""The contour map of a quartic surface."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator

from seatbeat.analysis.analyzer import Estimator
from seatbeat.analysis.window import Window
from seatbeat.pressure.estimators import ModelEstimator
from seatbeat.pressure.models.quartic import is_within
from seatbeat.pressure.models.training import Trained
from seatbeat.report import page

GRID_POINTS = 80
LEVELS = 12
LEAST_SPAN_MMHG = 20.0  # of the colours, so that a flat surface looks flat


def model_section(estimator: Estimator, windows: Sequence[Window]) -> Markup:
    """A recording's windows on the surface that was chosen; empty for any other estimator."""
    surface = estimator.model.targets["sbp"] if isinstance(estimator, ModelEstimator) else None
    if not isinstance(surface, Trained) or surface.model != "surface":
        return Markup()
    drawing, panel = draw_surface(surface)
    points = [(w.gt_ltm, w.gt_stm) for w in windows if w.gt_ltm is not None]
    if points:
        ltm, stm = np.array(points).T
        panel.plot(ltm, stm, "o", color=page.ORANGE, mec="white", ms=6, label="each window")
        panel.plot(ltm[-1], stm[-1], "*", color=page.RED, mec="white", ms=18, label="the last")
        panel.legend()
    caption = (
        "Systolic pressure over the two gradients. The colours end with the fitted range, and a "
        "window outside it gets no pressure."
    )
    return page.section("The surface", page.figure(drawing, caption))


def draw_surface(surface: Trained) -> tuple[Figure, Axes]:
    drawing, (panel,) = page.new_figure(height_in=4.6)
    ltm, stm = np.meshgrid(*(np.linspace(*ends, GRID_POINTS) for ends in surface.ranges.values()))
    grid = np.column_stack((ltm.ravel(), stm.ravel()))
    mmhg = surface.predict(grid).reshape(ltm.shape)
    outline = surface.outline
    inside = slice(None) if outline is None else is_within(outline, grid)
    low, high = np.percentile(mmhg.ravel()[inside], (1, 99))
    pad = max(0.0, LEAST_SPAN_MMHG - (high - low)) / 2
    levels = MaxNLocator(LEVELS).tick_values(low - pad, high + pad)
    filled = panel.contourf(ltm, stm, mmhg, levels, cmap="viridis", extend="both")
    if outline is not None:
        filled.set_clip_path(Polygon(outline, transform=panel.transData))
    drawing.colorbar(filled, ax=panel, label="mmHg")
    panel.use_sticky_edges = False
    panel.set(xlabel="gradient of LTM", ylabel="gradient of STM")
    return drawing, panel
