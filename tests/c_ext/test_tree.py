import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from seatbeat.kernels.native import KernelError
from seatbeat.kernels.tree import (
    BEST_INSTRUCTIONS,
    INSTRUCTION_SETS,
    ROOT,
    Network,
    Parameters,
    Segment,
    Site,
    pulse_indices,
)
from tests.c_ext import tree_oracle

generators = st.integers(0, 2**32).map(np.random.default_rng)
each_backend = pytest.mark.parametrize(
    "instructions", range(BEST_INSTRUCTIONS + 1), ids=INSTRUCTION_SETS.__getitem__
)
OMEGA = 2 * np.pi * np.arange(21)
VESSEL = Segment(-1, False, 0.3, 0.005, 400, 1e8, 1e9, 1e-10)


def random_tree(rng, count):
    low, high = np.log([(0.01, 1e-3, 100, 1e7, 1e8, 1e-12), (0.5, 0.02, 2000, 1e10, 1e11, 1e-8)])
    return [
        Segment(int(rng.integers(i)) if i else -1, i % 3 == 0, *np.exp(rng.uniform(low, high)))
        for i in range(count)
    ]


def random_parameters(rng, count):
    low, high = (0.25, 0.25, 0.5, 0, 0.5, 300, 0.2, 0.2), (4, 2.5, 1.75, 45, 11, 1900, 5, 5)
    return Parameters(*rng.uniform(low, high, (count, 8)).T)


@pytest.mark.slow
@each_backend
@given(generators, st.integers(1, 40), st.integers(1, 19), st.booleans(), st.booleans())
def test_any_tree_agrees_with_the_oracle(instructions, rng, size, count, printed_4, printed_6):
    segments, parameters = random_tree(rng, size), random_parameters(rng, count)
    omega, site = OMEGA * rng.uniform(0.3, 3), Site(int(rng.integers(size)), rng.uniform())
    network = Network(segments, printed_4, printed_6, instructions)
    oracle = tree_oracle.Trees(segments, parameters, omega, printed_4, printed_6)
    solved, impedance = oracle.solve()
    assert_allclose(network.pressure(parameters, omega), impedance, rtol=1e-9)

    found, (pressure, flow, z0) = network.response(parameters, omega, site), oracle.response(site)
    assert_allclose(found.pressure, pressure, rtol=1e-9)
    assert_allclose(found.flow, flow, rtol=1e-9)
    assert_allclose(found.characteristic_impedance[:, 1:], z0, rtol=1e-9)

    weights = rng.uniform(size=size)
    transit_s = network.transit_s(parameters, omega[1], weights)
    assert_allclose(transit_s, oracle.transit_s(solved, weights), rtol=1e-9)


@each_backend
@given(generators, st.integers(1, 19))
def test_pulse_indices_agree_with_the_oracle(instructions, rng, count):
    amplitudes = rng.normal(size=(count, 21, 2)) @ (1, 1j) / np.arange(1, 22) ** rng.uniform(1, 4)
    ends = rng.uniform(0, 0.95, count)
    found = pulse_indices(amplitudes, ends, instructions)
    assert_allclose(found, tree_oracle.pulse_indices(amplitudes, ends), rtol=0, atol=1e-9)


def test_a_matched_line_reflects_nothing():
    lossless = Parameters(wall_phase_deg=0, viscosity_mpa_s=0)
    inertance, compliance = 1060 / (np.pi * 0.005**2), 3 * np.pi * 0.005**3 / (2 * 400)
    z0, speed = np.sqrt(inertance / compliance), 1 / np.sqrt(inertance * compliance)
    line = Network([VESSEL._replace(r_series=z0, r_parallel=0)])
    for along in (0, 0.3, 1):
        pressure, flow, _ = line.response(lossless, OMEGA, Site(0, along))
        assert np.abs(pressure - z0 * flow).max() < 1e-9 * z0
        assert_allclose(pressure[0], z0 * np.exp(-1j * OMEGA * along * 0.3 / speed), rtol=1e-9)
    assert line.transit_s(lossless, OMEGA[1], [1]) == pytest.approx(0.3 / speed)


def test_a_junction_keeps_pressure_and_flow():
    network = Network(
        [VESSEL, VESSEL._replace(parent=0), VESSEL._replace(parent=0, radius_m=0.002)]
    )
    end, left, right = (
        network.response(Parameters(), OMEGA, Site(*site)) for site in ((0, 1), (1, 0), (2, 0))
    )
    assert_allclose(left.pressure, end.pressure)
    assert_allclose(left.flow + right.flow, end.flow)


def test_a_sinusoid_has_no_distortion_and_a_known_overtone_its_power():
    amplitudes = np.zeros((2, 21), complex)
    amplitudes[:, :2] = 100, -20
    amplitudes[1, 20] = 10j
    found = pulse_indices(amplitudes, 0.4)
    assert_allclose(found.hd, (0, 0.25))
    assert_allclose((found.peak[0], found.trough[0]), (120, 80))
    assert np.isnan(found.ai[0])


@pytest.mark.parametrize(
    ("segments", "parameters", "site"),
    [
        ([], Parameters(), ROOT),
        ([VESSEL, VESSEL], Parameters(), ROOT),
        ([VESSEL, VESSEL._replace(parent=1)], Parameters(), ROOT),
        ([VESSEL._replace(radius_m=0)], Parameters(), ROOT),
        ([VESSEL._replace(r_series=0, r_parallel=0)], Parameters(), ROOT),
        ([VESSEL], Parameters(stiffness=np.array([1, np.nan])), ROOT),
        ([VESSEL], Parameters(wall_phase_deg=80), ROOT),
        ([VESSEL], Parameters(radius=1e-9), ROOT),
        ([VESSEL], Parameters(), Site(1, 0)),
    ],
)
def test_refuses_what_it_cannot_solve(segments, parameters, site):
    with pytest.raises(KernelError, match="cannot solve"):
        Network(segments).pressure(parameters, OMEGA, site)
