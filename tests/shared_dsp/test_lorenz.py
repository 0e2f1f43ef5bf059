import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shared_dsp.lorenz import STEP_US, AngleStream, relative_angle
from shared_dsp.records import AFTER_GAP, NO_ANGLE, PREMATURE, Beat


def streamed(times_us, flags, advance=False):
    stream = AngleStream()
    for time_us, flag in zip(times_us.tolist(), flags.tolist(), strict=True):
        if advance:
            stream.advance(time_us)
        stream.push(Beat(time_us, 0, flag, 100))
    return stream.angles


def oracle(times_us, flags, end_us, span_s):
    """The first eigenvector of the pairs whose three beats are normal and in the window."""
    inside = (times_us >= end_us - span_s * 1e6) & (times_us < end_us)
    times_us, flags = times_us[inside], flags[inside]
    rates = 60e6 / np.diff(times_us)
    normal = (flags[1:] == 0) & (flags[:-1] & PREMATURE == 0)
    pairs = np.array([rates[:-1], rates[1:]])[:, normal[:-1] & normal[1:]]
    if pairs.shape[1] < 8:
        return None
    x, y = np.linalg.eigh(np.cov(pairs))[1][:, -1]
    return np.degrees(np.arctan2(y, x))


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 99), st.sampled_from([0.25, 0.8, 1.8]), st.sampled_from([0, 0.05, 0.3]))
def test_angles_agree_with_an_eigenvector(seed, rr_s, flagged):
    rng, count = np.random.default_rng(seed), int(500 / rr_s)
    swing = 0.1 * np.sin(np.arange(count) / 2) + rng.normal(0, 0.01, count)
    times_us = np.cumsum(1e6 * rr_s * (1 + swing)).astype(int) + seed * 10**11
    flags = rng.choice([0, PREMATURE, AFTER_GAP], count, p=[1 - flagged, flagged / 2, flagged / 2])
    angles = streamed(times_us, flags)
    assert angles == streamed(times_us, flags, advance=True)
    assert len(angles) > 150
    assert set(np.diff([angle.time_us for angle in angles])) == {STEP_US}
    for end_us, *thetas_cdeg in angles:
        assert end_us % STEP_US == 0
        for theta_cdeg, span_s in zip(thetas_cdeg, (30, 360), strict=True):
            expected = oracle(times_us, flags, end_us, span_s)
            if expected is None:
                assert theta_cdeg == NO_ANGLE
            else:
                assert abs(relative_angle(theta_cdeg / 100, expected)) < 0.3


@pytest.mark.parametrize("rr_us", [200_000, 800_000, 3_000_000])
def test_a_constant_rate_has_no_axis_and_overflows_nothing(rr_us):
    angles = streamed(np.arange(300) * rr_us, np.zeros(300, dtype=int))
    assert {angle[1:] for angle in angles} == {(NO_ANGLE, NO_ANGLE)}


def test_a_year_of_silence_gives_angles_only_while_pairs_remain():
    stream = AngleStream()
    for k in range(60):
        stream.push(Beat(k * 1_000_000 + k % 3 * 20_000, 0, 0, 100))
    stream.advance(365 * 86_400 * 1_000_000)
    assert stream.angles[-1].time_us == (57 + 360) * 1_000_000


def test_relative_angles_wrap():
    wrapped = relative_angle(np.array([80, -80, 50]), np.array([-80, 80, 45]))
    assert wrapped.tolist() == [-20, 20, 5]
