import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seatbeat.kernels.attractor import plane_scatter


def oracle(series):
    points = np.lib.stride_tricks.sliding_window_view(series, 3)
    points = points[~np.isnan(points).any(axis=1)]
    points = points - points.mean(axis=0)
    distances = np.abs(points @ np.linalg.svd(points, full_matrices=False).Vh[-1])
    return distances.mean(), distances.std(ddof=1)


@pytest.mark.slow
@given(st.integers(0, 2**32), st.integers(30, 900), st.floats(0, 30), st.integers(0, 5))
def test_agrees_with_numpy(seed, count, swing, holes):
    rng = np.random.default_rng(seed)
    series = 70 + swing * np.sin(rng.uniform(0, 3) * np.arange(count)) + rng.normal(size=count)
    series[rng.integers(count, size=holes)] = np.nan
    assert plane_scatter(series) == pytest.approx(oracle(series), rel=1e-9)


@pytest.mark.parametrize("series", [np.full(50, 75.0), 75 + np.sin(np.arange(50))])
def test_a_constant_and_a_sinusoid_lie_in_a_plane(series):
    assert plane_scatter(series) == pytest.approx((0, 0), abs=1e-12)


@pytest.mark.parametrize("series", [[], range(11), [1, 2, np.nan] * 20, [*range(20), np.inf]])
def test_too_few_or_infinite_points_give_nothing(series):
    assert plane_scatter(series) is None
