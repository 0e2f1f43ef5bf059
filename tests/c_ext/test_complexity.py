import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from seatbeat.kernels.complexity import dfa_exponent, disorder, sample_entropy
from seatbeat.kernels.native import KernelError


def whole_runs(series, size, step=1):
    runs = sliding_window_view(series, size)[::step]
    return runs[~np.isnan(runs).any(axis=1)]


def entropy_oracle(series, tolerance):
    runs = whole_runs(series, 3)
    near = np.abs(runs[:, None] - runs) <= tolerance
    twos, threes = (near[..., :length].all(axis=2).sum() - len(runs) for length in (2, 3))
    return np.log(twos / threes)


def dfa_oracle(series, sizes):
    fluctuations = []
    for size in sizes:
        profiles = np.cumsum(whole_runs(series - np.nanmean(series), size, size // 2), axis=1)
        squares = np.polyfit(np.arange(size), profiles.T, 1, full=True)[1]
        fluctuations.append(np.sqrt(squares.mean() / size))
    return np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(150, 400), st.floats(0, 30), st.integers(0, 5))
def test_agrees_with_numpy(seed, count, swing, holes):
    rng = np.random.default_rng(seed)
    series = np.round(800 + swing * np.sin(np.arange(count)) + rng.normal(0, 8, count))
    series[rng.integers(count, size=holes)] = np.nan
    assert sample_entropy(series, 5) == pytest.approx(entropy_oracle(series, 5), rel=1e-9)
    assert dfa_exponent(series, 4, 11) == pytest.approx(dfa_oracle(series, range(4, 12)), rel=1e-9)


def disorder_oracle(series):
    count, ranked = len(series), np.sort(series)
    half, quarter = count // 2, count // 4
    first, second, third = (np.sort(np.abs(series[lag:] - series[:-lag])) for lag in (1, 2, 3))

    def recurrence(length):
        runs = whole_runs(series, length)
        apart = np.abs(runs[:, None] - runs).max(axis=2) + np.diag([np.inf] * len(runs))
        return np.sort(apart.min(axis=0))

    return ranked[half], [
        *first[[quarter, half, -quarter]],
        *second[[quarter, half]],
        third[half - 1],
        *((ranked[span:] - ranked[:-span]).min() for span in (count // 3, 2 * count // 3)),
        ranked[half] - ranked[count // 8],
        ranked[-1 - count // 8] - ranked[half],
        np.diff(ranked[1:-1]).max(),
        recurrence(2)[half],
        *recurrence(3)[[quarter, half, -count // 4]],
    ]


@given(st.lists(st.floats(0.2, 3), min_size=10, max_size=64))
def test_disorder_agrees_with_numpy(series):
    assert disorder(series) == disorder_oracle(np.array(series))


@pytest.mark.parametrize("series", [[1.0] * 9, [1.0] * 65, [1.0] * 20 + [np.nan]])
def test_disorder_refuses_what_it_cannot_rank(series):
    with pytest.raises(KernelError):
        disorder(series)


def test_noise_and_a_random_walk_have_their_known_values():
    noise = np.random.default_rng(0).normal(size=8000)
    assert sample_entropy(noise, 0.2) == pytest.approx(2.185, abs=0.03)
    assert dfa_exponent(noise, 16, 64) == pytest.approx(0.5, abs=0.05)
    assert dfa_exponent(noise.cumsum(), 16, 64) == pytest.approx(1.5, abs=0.05)


@pytest.mark.parametrize("series", [[], [1, 2], range(0, 300, 10), [1, 2, np.nan] * 99])
def test_too_little_gives_nothing(series):
    assert (sample_entropy(series, 1), dfa_exponent(series, 4, 11)) == (None, None)


def test_a_constant_has_no_exponent_and_no_tolerance_no_entropy():
    assert (dfa_exponent([0.8] * 200, 4, 11), sample_entropy([0.8] * 200, 0)) == (None, None)
