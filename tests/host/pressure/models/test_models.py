import json
import pickle
import re

import numpy as np
import pytest
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.svm import SVR

from seatbeat.errors import SeatbeatError
from seatbeat.pressure.inputs.case import Case
from seatbeat.pressure.models import classic, lstm, quartic
from seatbeat.pressure.models.saved import Model, load_model, save_model
from seatbeat.pressure.models.training import LEARNERS, MODELS, Spec
from seatbeat.pressure.validation import protocols
from tests.host.pressure.made import made_cohort
from tests.support import ROOT, need

FIXTURES = ROOT / "tests/fixtures/v1"
PROBE = Case({"pat_ms": 240, "rate_bpm": 72, "gt_ltm": 0.3, "gt_stm": -0.2})
# What each released file gives for PROBE.
RELEASED = {
    "default": 133.03,
    "surface": 124.4,
    "lasso": 132.23,
    "trees": 133.87,
    "svm": 136.41,
    "network": 132.98,
    "lstm": 133.92,
}


def typed_surface():
    """The file that docs/validate.md offers for typing coefficients into."""
    return json.loads(
        re.search(r"```json\n(.*?)```", (ROOT / "docs/validate.md").read_text(), re.S)[1]
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_answers_as_it_did(name, tmp_path):
    need(name != "lstm" or lstm.is_installed(), "PyTorch")
    fitted = protocols.fit(made_cohort(subjects=6).samples, Spec.of(name, "pat"), "sbp")
    save_model(Model(name, {"sbp": fitted}), tmp_path / "m.json")
    opened = load_model(tmp_path / "m.json").targets["sbp"]
    assert opened.guess(PROBE) == pytest.approx(fitted.guess(PROBE))
    assert '"s0"' not in (tmp_path / "m.json").read_text()
    assert "range" in opened.out_of_range(PROBE.inputs | {"pat_ms": 900, "gt_ltm": 50})


@pytest.mark.parametrize("name", MODELS)
def test_files_of_version_1_still_open(name):
    model = load_model(FIXTURES / f"model-{name}.json")
    assert model.synthetic
    assert model.targets["sbp"].guess(PROBE).mmhg == pytest.approx(RELEASED[name], abs=0.05)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("name", "setting", "peer"),
    [
        ("svm", 3.0, SVR(C=3.0, gamma=1 / 3)),
        (
            "trees",
            3,
            GradientBoostingRegressor(
                learning_rate=classic.TREE_RATE, min_samples_leaf=5, random_state=0
            ),
        ),
        (
            "network",
            10.0,
            MLPRegressor(
                hidden_layer_sizes=(20,),
                activation="logistic",
                solver="lbfgs",
                alpha=10.0,
                max_iter=150,
                random_state=0,
            ),
        ),
    ],
)
def test_the_saved_numbers_give_what_scikit_learn_gives(name, setting, peer):
    x = np.random.default_rng(0).normal(size=(80, 3))
    y = np.sin(x[:, 0]) + x[:, 1] * x[:, 2]
    x, y = (x - x.mean(axis=0)) / x.std(axis=0), (y - y.mean()) / y.std()
    learner = LEARNERS[name]
    assert learner.predict(learner.train(x, y, setting), x) == pytest.approx(
        peer.fit(x, y).predict(x), abs=0.01
    )


@pytest.mark.slow
def test_the_lstms_saved_numbers_give_what_pytorch_gives():
    need(lstm.is_installed(), "PyTorch")
    import torch

    x = np.random.default_rng(0).normal(size=(10, 3))
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    torch.manual_seed(0)
    cell, head = torch.nn.LSTMCell(3, lstm.UNITS), torch.nn.Linear(lstm.UNITS, 1)
    expected = head(cell(torch.tensor(x, dtype=torch.float32))[0]).detach().numpy().ravel()
    assert lstm.LSTM.predict(lstm.LSTM.train(x, x[:, 0], 0), x) == pytest.approx(expected, abs=1e-5)


def test_a_surfaces_coefficients_are_in_the_gradients_themselves():
    x, y = np.random.default_rng(0).normal((1, -2), (2, 0.5), (60, 2)).T
    found = quartic.SURFACE.train(np.c_[x, y], 120 + 3 * x - 2 * x**2 * y + 0.5 * y**4, 0.0)
    planted = dict.fromkeys(quartic.TERM_NAMES, 0) | {"1": 120, "x": 3, "x^2 y": -2, "y^4": 0.5}
    assert found == pytest.approx(planted, abs=1e-6)


def test_a_surface_refuses_the_empty_corner_of_its_range():
    surface = protocols.fit(made_cohort().samples, Spec("surface"), "sbp")
    corner = {name: high for name, (_, high) in surface.ranges.items()}
    assert "outside the fitted range" in surface.out_of_range(corner)
    assert surface.out_of_range(PROBE.inputs) is None


def test_typed_coefficients_work(tmp_path):
    document = typed_surface()
    document["targets"]["sbp"]["coefficients"] |= {"1": 120, "x": 10, "x y": -50}
    (tmp_path / "typed.json").write_text(json.dumps(document), "utf-8-sig")
    surface = load_model(tmp_path / "typed.json").targets["sbp"]
    assert surface.guess(PROBE).mmhg == pytest.approx(126)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "upgrade seatbeat"),
        ('"seatbeat-model"', '"other"', "no seatbeat model"),
        ('"surface"', '"os.system"', "model is unknown"),
        ('"x^4": 0, ', "", "15 coefficients"),
        ('"x^4": 0', '"x^4": NaN', "not a finite number"),
        ('"x^4": 0', '"x^4": "1"', "not a finite number"),
        ('"x^4": 0', '"x^4": [1, 2]', "wrong type or shape"),
        ('"x^4": 0', '"x^4": 0,5', "not JSON"),
        ('"margin_90_mmhg"', '"margin"', "margin_90_mmhg' is missing"),
        ('"sbp"', '"pulse"', "give sbp"),
    ],
)
def test_a_wrong_file_gets_one_clear_line(old, new, words, tmp_path):
    text = json.dumps(typed_surface())
    assert old in text
    (tmp_path / "m.json").write_text(text.replace(old, new))
    with pytest.raises(SeatbeatError, match=words):
        load_model(tmp_path / "m.json")


@pytest.mark.parametrize(
    "content", [pickle.dumps({"model": 1}), b"[" * 100_000, b"", b"3"], ids=len
)
def test_what_is_no_model_is_refused(content, tmp_path):
    (tmp_path / "m.json").write_bytes(content)
    with pytest.raises(SeatbeatError, match=r"m\.json"):
        load_model(tmp_path / "m.json")
