import numpy as np
import pytest
from numpy.testing import assert_allclose

from seatbeat.kernels.tree import Parameters
from seatbeat.tree.cycles import Inflow, samples
from seatbeat.tree.model import CHUNK_TREES, Model, baseline_inflow, baseline_model
from seatbeat.tree.population import RANGES
from tests.accuracy.tree import BENCHMARKS, CASES, benchmark_rms_mmhg
from tests.c_ext import tree_oracle
from tests.support import need


@pytest.mark.parametrize("case", CASES)
def test_published_waves_are_met_and_the_printed_inertance_is_worse(case):
    need(BENCHMARKS.is_dir(), "the published benchmark waveforms")
    assert benchmark_rms_mmhg(case) < 0.8
    assert benchmark_rms_mmhg(case, "printed-4") > 2 * benchmark_rms_mmhg(case)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ("corrected", (115.8, 52.0, 83.6, 0.1424, 9.1, 6.43)),
        ("printed-4", (121.7, 52.0, 83.6, 0.3127, -6.6, 4.30)),
        ("printed", (139.7, 44.0, 83.6, 0.5027, -5.7, 4.56)),
    ],
)
def test_baseline_is_within_one_percent_of_an_independent_implementation(equations, expected):
    assert_allclose(np.ravel(baseline_model(equations).indices()), expected, rtol=0.01)


@pytest.mark.slow
def test_a_batch_on_several_threads_agrees_with_the_oracle():
    rng, model = np.random.default_rng(0), baseline_model()
    trees = Parameters(*(rng.uniform(*each, 2 * CHUNK_TREES + 5) for each in RANGES.values()))
    assert_allclose(model.indices(trees), tree_oracle.indices(model, trees), rtol=1e-9, atol=1e-9)


def test_the_two_waves_add_up_and_the_pulse_grows_outwards():
    model = baseline_model()
    root, wrist = model.waves(), model.waves(site=model.anatomy.site("radial@1"))
    for waves in (root, wrist):
        pulse = waves.pressure_mmhg - waves.pressure_mmhg.mean()
        assert_allclose(waves.forward_mmhg + waves.reflected_mmhg, pulse, atol=1e-9)
    assert root.flow_ml_s.mean() == pytest.approx(80)
    assert root.forward_mmhg.argmax() < root.reflected_mmhg.argmax()
    assert np.ptp(wrist.pressure_mmhg) > np.ptp(root.pressure_mmhg)


@pytest.mark.parametrize("heart_rate", [20, 45, 120, 250])
def test_another_rate_keeps_the_stroke_and_changes_systole_less_than_the_period(heart_rate):
    inflow = baseline_inflow()
    retimed = inflow.retimed(60 / heart_rate)
    assert (retimed.heart_rate_bpm, retimed.stroke_volume_ml) == pytest.approx((heart_rate, 80))
    ratio = retimed.ejection_s()[1] / inflow.ejection_s()[1]
    assert ratio == pytest.approx(np.sqrt(60 / heart_rate), rel=0.05)


def test_an_inflow_may_start_anywhere_in_the_beat():
    baseline = baseline_model()
    flow = samples(baseline.inflow.amplitudes())
    found = []
    for shift in (0, 100, 220):  # the last starts in mid-ejection
        rolled = np.roll(flow, shift)
        inflow = Inflow(np.linspace(0, 1, 257), np.append(rolled, rolled[0]))
        found.append(np.ravel(Model(baseline.anatomy, inflow.retimed(0.8)).indices()))
    assert_allclose(found[1:], [found[0]] * 2, rtol=1e-6, equal_nan=False)
