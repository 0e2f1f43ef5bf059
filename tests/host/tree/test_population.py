import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from seatbeat.errors import SeatbeatError
from seatbeat.tree import population
from seatbeat.tree.anatomy import Anatomy
from seatbeat.tree.model import Indices, Model, baseline_model
from seatbeat.tree.population import COLUMNS, CONTROLS, draw, physiological, summarise


def rows_of(count, seed):
    return np.concatenate([batch.rows for batch in draw(baseline_model(), count, seed)])


@pytest.mark.slow
def test_the_seed_alone_picks_the_trees(monkeypatch):
    rows = rows_of(4000, seed=3)
    assert len(rows) == 4000
    assert physiological(Indices(*rows[:, -len(Indices._fields) :].T)).all()
    monkeypatch.setattr(population, "cores", lambda: 1)
    assert_array_equal(rows_of(3000, seed=3), rows[:3000])
    assert not np.isin(rows_of(100, seed=4)[:, 0], rows[:, 0]).any()


@pytest.mark.slow
def test_running_sums_give_the_correlation_of_regression_residuals():
    found = summarise(draw(baseline_model(), 12_000, seed=0))
    trees = dict(zip(COLUMNS, rows_of(12_000, seed=0).T, strict=True))
    soft = trees["stiffness"] < found.median_stiffness
    assert soft.mean() == pytest.approx(0.5, abs=0.01)
    for each in found.correlations:
        group = {"all": soft | ~soft, "soft": soft, "stiff": ~soft}[each.group]
        controls = np.column_stack([*(trees[name] for name in CONTROLS), soft | ~soft])[group]
        pair = np.column_stack((trees[each.x], trees[each.y]))[group]
        r = np.corrcoef((pair - controls @ np.linalg.lstsq(controls, pair)[0]).T)[0, 1]
        half = (group.sum() - len(CONTROLS)) / 2 - 1  # under the null, r is a stretched beta
        p = 2 * stats.beta(half, half, loc=-1, scale=2).cdf(-abs(r))
        assert_allclose((each.n, each.r, each.p), (group.sum(), r, p), rtol=1e-6, atol=1e-290)


def test_what_the_docs_say_reproduces_and_what_does_not():
    found = summarise(draw(baseline_model(), 1000, seed=0))
    r = {(each.group, each.x, each.y): each.r for each in found.correlations}
    assert {each.n for each in found.correlations} == {500, 1000}
    assert r["all", "hd", "stiffness"] < -0.35 < r["all", "ai_percent", "stiffness"] < 0
    assert r["all", "pwv_m_s", "stiffness"] > 0.85
    assert abs(r["stiff", "hd", "stiffness"]) > abs(r["stiff", "ai_percent", "stiffness"])


@pytest.mark.slow
def test_memory_does_not_grow_with_the_trees(monkeypatch):
    monkeypatch.setattr(population, "cores", lambda: 1)

    def peak_bytes(count):
        tracemalloc.start()
        summarise(draw(baseline_model(), count, seed=0, filtered=False))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    kept_rows_would_add = 200_000 * len(COLUMNS) * 8
    assert peak_bytes(240_000) - peak_bytes(40_000) < kept_rows_would_add / 3


def test_a_tree_that_the_filter_never_passes_is_refused_at_once():
    model = baseline_model()
    tree = model.anatomy
    soft = tuple(s._replace(stiffness_n_m=s.stiffness_n_m / 20) for s in tree.segments)
    with pytest.raises(SeatbeatError, match="--unfiltered"):
        list(draw(Model(Anatomy(tree.ids, tree.names, soft), model.inflow), 1000, seed=0))
