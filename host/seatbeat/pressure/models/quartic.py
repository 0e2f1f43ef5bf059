"""Fujita's surface: a full quartic in x, the gradient of LTM, and y, that of STM."""

import numpy as np

from seatbeat.kernels import surface
from seatbeat.pressure.models.learner import Coefficients, Learner
from seatbeat.recording.signals import Floats


def _term_name(powers: tuple[int, int]) -> str:
    factors = [
        name if power == 1 else f"{name}^{power}"
        for name, power in zip("xy", powers, strict=True)
        if power
    ]
    return " ".join(factors) or "1"


TERM_NAMES = tuple(map(_term_name, surface.TERMS))
_GRID = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 2)).reshape(2, -1).T


def _train(x: Floats, y: Floats, ridge: float) -> Coefficients:
    # The penalty is even only where both gradients run from -1 to 1.
    middle, half = (x.max(axis=0) + x.min(axis=0)) / 2, np.ptp(x, axis=0) / 2
    half[half == 0] = 1.0
    u, v = ((x - middle) / half).T
    heights = surface.evaluate(surface.fit(u, v, y, ridge), *_GRID.T)
    # The same quartic in the gradients themselves, as a paper would print it.
    ltm, stm = (middle + half * _GRID).T
    return dict(zip(TERM_NAMES, surface.fit(ltm, stm, heights), strict=True))


def _predict(c: Coefficients, x: Floats) -> Floats:
    return surface.evaluate([c[name] for name in TERM_NAMES], *x.T)


def outline_of(x: Floats) -> Floats:
    """The corners of the cases' convex hull, anticlockwise. Beyond it a quartic runs wild."""
    from scipy.spatial import ConvexHull

    # Joggling lets cases that lie on one line have a hull too.
    return x[ConvexHull(x, qhull_options="QJ").vertices] if len(x) > 3 else x[:1]


def is_within(outline: Floats, x: Floats) -> np.ndarray:
    """Whether each point lies on the outline or to the left of every side of it."""
    sides, offsets = np.roll(outline, -1, axis=0) - outline, x[:, None] - outline
    leftness = sides[:, 0] * offsets[..., 1] - sides[:, 1] * offsets[..., 0]
    return leftness.min(axis=1) > -1e-9


SURFACE = Learner((100.0, 10.0, 1.0, 0.1, 0.01, 0.0), _train, _predict)
