"""Polynomial least squares and inflection points."""

from typing import Any

from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from seatbeat.kernels.native import check, ffi, lib, pointer, vectors


def fit(x: ArrayLike, y: ArrayLike, degree: int) -> Polynomial:
    """The least-squares polynomial, of degree 5 at most."""
    return from_struct(_fit(x, y, degree))


def inflections(x: ArrayLike, y: ArrayLike, degree: int) -> list[float]:
    """The inflection points of that polynomial inside the span of `x`, ascending."""
    points = lib.sb_inflections(_fit(x, y, degree))
    return list(points.at[0 : points.count])


def from_struct(struct: Any) -> Polynomial:
    """An `sb_polynomial` as NumPy's. Its `domain` is the span that it was fitted on."""
    return Polynomial(
        list(struct.coefficients[0 : struct.degree + 1]),
        domain=(struct.centre - struct.scale, struct.centre + struct.scale),
    )


def _fit(x: ArrayLike, y: ArrayLike, degree: int) -> Any:
    xs, ys = vectors(x, y)
    struct = ffi.new("sb_polynomial *")
    status = lib.sb_polynomial_fit(pointer(xs), pointer(ys), xs.size, degree, struct)
    check(status, "cannot fit the polynomial")
    return struct
