import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from seatbeat.kernels.gradients import (
    LTM_HZ,
    STM_HZ,
    gradients,
    gradients_batch,
    slope,
    straight_line,
)
from seatbeat.kernels.native import KernelError
from tests.accuracy.gradients import steadiness
from tests.c_ext import gradients_oracle

HZ = np.arange(1, 56) / 333
LOG_HZ = np.log10(HZ)


def noisy_spectra(seed, count):
    return np.random.default_rng(seed).exponential(size=(count, len(HZ)))


@pytest.mark.slow
@settings(max_examples=300)
@given(st.integers(0, 2**32), st.floats(-3, 3), st.floats(-30, 30))
def test_every_step_agrees_with_the_oracle(seed, exponent, decades):
    power = noisy_spectra(seed, 1)[0] * HZ**exponent * 10**decades
    found, expected = gradients(HZ, power), gradients_oracle.gradients(HZ, power)
    marks, ipcm = found.landmarks, slice(1, 20)
    lines = [line(HZ[ipcm]) for line in (marks.middle_line, marks.high_line, marks.low_line)]
    for ours, theirs in (
        (marks.curve(LOG_HZ[ipcm]), expected.curve),
        (marks.residual(LOG_HZ[ipcm]), expected.residual),
        (lines, expected.lines),
        (marks.inflections_hz, expected.inflections_hz),
        (marks.intersections_hz, expected.intersections_hz),
        (marks.minimum_trajectory_hz, expected.minima_hz),
        (marks.maximum_trajectory_hz, expected.maxima_hz),
        (marks.olr_hz, expected.olr_hz),
        ((found.gt_ltm, found.gt_stm), (expected.ltm.gradient, expected.stm.gradient)),
    ):
        assert_allclose(ours, theirs, rtol=0, atol=1e-9)
    for ours, theirs, side in ((found.ltm, expected.ltm, "L"), (found.stm, expected.stm, "U")):
        assert (ours.construction, ours.range_hz) == (theirs.construction, theirs.range_hz)
        assert ours.end == (f"{side}{theirs.retries}" if theirs.retries else "nominal")


def test_a_planted_double_tangent_is_found_and_touches_twice():
    contacts = np.array([-1.7, -1.35])
    log_power = 3 - 0.8 * LOG_HZ + 5 * np.prod((LOG_HZ[:, None] - contacts) ** 2, axis=1)
    stm = gradients(HZ, 10**log_power).stm
    assert (stm.construction, stm.gradient) == ("double_tangent", pytest.approx(-0.8))
    assert_allclose(stm.tangent(contacts), stm.curve(contacts))


def test_a_planted_cubic_gives_its_inflection_tangent():
    ltm = gradients(HZ, 10 ** (0.5 * LOG_HZ + 2 * (LOG_HZ + 1.9) ** 3)).ltm
    assert (ltm.construction, ltm.gradient) == ("inflection_tangent", pytest.approx(0.5))
    assert ltm.tangent(-1.9) == pytest.approx(ltm.curve(-1.9))


def test_a_power_law_falls_back_on_its_line():
    found = gradients(HZ, HZ**-1.25)
    assert found.methods == ("line", "line")
    assert_allclose([found.gt_ltm, found.gt_stm, slope(found.stm.line)], -1.25)


def test_straight_lines_keep_to_their_bands():
    power = np.minimum(HZ / HZ[5], (HZ / HZ[5]) ** -2)
    assert_allclose([slope(straight_line(HZ, power, band)) for band in (LTM_HZ, STM_HZ)], (1, -2))


def test_a_batch_equals_single_calls_and_goes_on_past_a_bad_row():
    powers = noisy_spectra(1, 600)
    powers[3] = 0
    batch = gradients_batch(HZ, powers)
    assert batch.pop(3) is None
    singles = [gradients(HZ, power) for power in np.delete(powers, 3, axis=0)]
    assert [(g.gt_ltm, g.gt_stm) for g in batch] == [(g.gt_ltm, g.gt_stm) for g in singles]
    seen = {word for found in batch for method in found.methods for word in method.split()}
    assert seen == {"double_tangent", "inflection_tangent", "line", "L1", "L2", "U1", "U2"}


@pytest.mark.parametrize(
    ("hz", "power", "reason"),
    [
        (HZ, np.ones(55), "flat"),
        (HZ, np.zeros(55), "no power"),
        (HZ, np.where(np.arange(55) == 9, np.nan, HZ), "missing"),
        (HZ[:15], HZ[:15], "too few"),
        (HZ[::4], HZ[::4], "too few"),
        (HZ[::-1], HZ, "out of order"),
    ],
)
def test_says_why_there_are_none(hz, power, reason):
    with pytest.raises(KernelError, match=reason):
        gradients(hz, power)


@pytest.mark.slow
def test_gradients_stay_steady_when_the_window_moves(data):
    found = steadiness(data)
    assert found["GT of LTM"].pearson > 0.65
    assert found["GT of STM"].pearson > 0.7
