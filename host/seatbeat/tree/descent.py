"""Levenberg-Marquardt on many small problems at once.

SciPy solves one problem at a time. A fit's uncertainty takes hundreds, and side by side each of
their steps is a single batch for the tree kernel.
"""

from collections.abc import Callable

import numpy as np

from seatbeat.recording.signals import Floats

MAX_STEPS = 40
DIFFERENCE = 1e-5
LONGEST_STEP = 0.5
TOLERANCE = 1e-4  # of the unknowns, which are logarithms


def descend(
    residuals: Callable[[Floats, Floats], Floats], start: Floats, targets: Floats, limit: Floats
) -> tuple[Floats, Floats]:
    """Minimise the squares of `residuals(x, targets)` row by row, with each |x| within `limit`.

    Returns the rows of x and their sums of squares. Only the first `len(limit)` columns move.
    """
    x, free = start.copy(), len(limit)
    errors = residuals(x, targets)
    damping = np.full(len(x), 1e-2)
    moving = np.arange(len(x))
    for _ in range(MAX_STEPS):
        jacobian = _jacobian(residuals, x[moving], targets[moving], errors[moving], free)
        normal = jacobian @ jacobian.transpose(0, 2, 1)
        normal *= 1 + damping[moving, None, None] * np.eye(free)
        step = -np.linalg.solve(normal, jacobian @ errors[moving, :, None])[..., 0]
        size = np.abs(step).max(axis=1)

        trial = x[moving]
        trial[:, :free] += step * (LONGEST_STEP / np.maximum(size, LONGEST_STEP))[:, None]
        trial[:, :free] = trial[:, :free].clip(-limit, limit)
        trial_errors = residuals(trial, targets[moving])
        better = _squares(trial_errors) < _squares(errors[moving])
        x[moving[better]], errors[moving[better]] = trial[better], trial_errors[better]
        damping[moving] *= np.where(better, 0.2, 8.0)
        moving = moving[size > TOLERANCE]
        if not moving.size:
            break
    return x, _squares(errors)


def _jacobian(
    residuals: Callable[[Floats, Floats], Floats],
    x: Floats,
    targets: Floats,
    errors: Floats,
    free: int,
) -> Floats:
    """By problem, unknown and residual."""
    nudged = x[:, None] + DIFFERENCE * np.eye(free, x.shape[1])
    moved = residuals(nudged.reshape(-1, x.shape[1]), targets.repeat(free, axis=0))
    return (moved.reshape(len(x), free, -1) - errors[:, None]) / DIFFERENCE


def _squares(errors: Floats) -> Floats:
    return (errors**2).sum(axis=1)
