import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

from seatbeat.kernels import polynomial, surface
from seatbeat.kernels.native import KernelError

generators = st.integers(0, 2**32).map(np.random.default_rng)


@given(generators, st.integers(0, 5), st.integers(4, 60), st.floats(-1e3, 1e3))
def test_polynomial_and_its_inflections_agree_with_numpy(rng, degree, spare, offset):
    x, y = offset + rng.uniform(-1, 1, degree + spare), rng.normal(size=degree + spare)
    expected = Polynomial.fit(x, y, degree)
    assert_allclose(polynomial.fit(x, y, degree)(x), expected(x), atol=1e-9)
    roots = [root.real for root in expected.deriv(2).roots() if root.imag == 0]
    inside = sorted(root for root in roots if x.min() < root < x.max())
    assert_allclose(polynomial.inflections(x, y, degree), inside, atol=1e-8)


@pytest.mark.parametrize(
    ("x", "y", "degree", "reason"),
    [
        ([1, 2], [1, 2], 2, "too few"),
        ([], [], 0, "too few"),
        ([1, 1, 1, 2], [1, 2, 3, 4], 2, "too alike"),
        ([1, 2, 3], [1, np.nan, 3], 1, "missing"),
        (range(9), range(9), 6, "out of range"),
    ],
)
def test_polynomial_says_why_it_fails(x, y, degree, reason):
    with pytest.raises(KernelError, match=reason):
        polynomial.fit(x, y, degree)


def design(x, y):
    return np.stack([x**i * y**j for i, j in surface.TERMS], axis=-1)


@given(generators, st.integers(25, 200), st.sampled_from([0, 1e-3, 1, 1e3]))
def test_surface_agrees_with_numpy(rng, count, ridge):
    x, y, z = rng.normal((0, -1, 120), (2, 1.5, 20), (count, 3)).T
    rows = np.vstack((design(x, y), np.sqrt(ridge) * np.eye(15)[1:]))
    expected = np.linalg.lstsq(rows, np.append(z, np.zeros(14)))[0]
    found = surface.fit(x, y, z, ridge)
    assert_allclose(found, expected, atol=1e-8)
    assert_allclose(surface.evaluate(found, x, y), design(x, y) @ found, atol=1e-8)


def test_surface_evaluates_a_point_and_a_grid():
    coefficients = np.arange(15.0)
    x, y = np.meshgrid(np.arange(3.0), np.arange(4.0))
    assert surface.evaluate(coefficients, 1, 1) == coefficients.sum()
    assert_allclose(surface.evaluate(coefficients, x[0], y[:, :1]), design(x, y) @ coefficients)


def test_only_a_ridge_fits_points_that_do_not_determine_the_surface():
    x = np.linspace(-1, 1, 40)
    with pytest.raises(KernelError, match="too alike"):
        surface.fit(x, 2 * x, x + 100)
    with pytest.raises(KernelError, match="too few"):
        surface.fit(x[:14], x[:14] ** 2, x[:14])
    fitted = surface.fit(x, 2 * x, x + 100, ridge=1e-6)
    assert_allclose(surface.evaluate(fitted, x, 2 * x), x + 100, atol=1e-4)


def test_arrays_of_unequal_length_never_reach_a_kernel():
    with pytest.raises(ValueError, match="one length"):
        surface.fit(np.ones(20), np.ones(19), np.ones(20))
    with pytest.raises(ValueError, match="15 coefficients"):
        surface.evaluate(np.ones(14), 0, 0)
