"""The full quartic in two variables that maps the gradients to a pressure."""

import numpy as np
from numpy.typing import ArrayLike

from seatbeat.kernels.native import check, doubles, lib, pointer, vectors
from seatbeat.recording.signals import Floats

# The powers of x and y in each term: 1, x, y, x², xy, y², x³ ... y⁴.
TERMS = tuple((degree - k, k) for degree in range(5) for k in range(degree + 1))


def fit(x: ArrayLike, y: ArrayLike, z: ArrayLike, ridge: float = 0.0) -> Floats:
    """The coefficients of `TERMS`, by QR.

    `ridge` weighs the squares of all coefficients but the constant against the summed squared
    error. The variables are taken as given, so standardise them if the penalty is to be even.
    """
    xs, ys, zs = vectors(x, y, z)
    coefficients = np.empty(len(TERMS))
    status = lib.sb_surface_fit(
        pointer(xs), pointer(ys), pointer(zs), xs.size, ridge, pointer(coefficients)
    )
    check(status, "cannot fit the quartic surface")
    return coefficients


def evaluate(coefficients: ArrayLike, x: ArrayLike, y: ArrayLike) -> Floats:
    """The surface at `x` and `y`, which broadcast against each other."""
    weights = doubles(coefficients)
    if weights.shape != (len(TERMS),):
        raise ValueError(f"a quartic surface has {len(TERMS)} coefficients, not {weights.size}")
    xs, ys = np.broadcast_arrays(x, y)
    z = np.empty(xs.shape)
    lib.sb_surface_evaluate(
        pointer(weights), pointer(doubles(xs)), pointer(doubles(ys)), z.size, pointer(z)
    )
    return z
