"""Kasbekar's four classical models. scikit-learn trains them; NumPy alone evaluates them."""

import warnings
from typing import Any

import numpy as np

from seatbeat.pressure.models.learner import Coefficients, Learner, standardised
from seatbeat.recording.signals import Floats

TREE_COUNT, TREE_RATE, LEAF_CASES, DEEPEST_TREE = 100, 0.03, 5, 3
HIDDEN_UNITS, NETWORK_STEPS = 20, 150


def _fitted(model: Any, x: Floats, y: Floats) -> Any:
    from sklearn.exceptions import ConvergenceWarning

    # A fit that stops early is judged by its held-out errors like any other.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return model.fit(x, y)


def _train_lasso(x: Floats, y: Floats, penalty: float) -> Coefficients:
    from sklearn.linear_model import Lasso

    return {"slopes": _fitted(Lasso(penalty, fit_intercept=False), x, y).coef_}


def _train_trees(x: Floats, y: Floats, depth: float) -> Coefficients:
    """Boosted trees, a row of nodes each. A leaf is its own child."""
    from sklearn.ensemble import GradientBoostingRegressor

    model = GradientBoostingRegressor(
        n_estimators=TREE_COUNT, learning_rate=TREE_RATE, max_depth=int(depth),
        min_samples_leaf=LEAF_CASES, init="zero", random_state=0,
    )  # fmt: skip
    trees = [each.tree_ for each in _fitted(model, x, y).estimators_[:, 0]]
    table = np.zeros((5, len(trees), max(tree.node_count for tree in trees)))
    for row, tree in enumerate(trees):
        nodes, leaf = np.arange(tree.node_count), tree.children_left < 0
        table[:, row, : len(nodes)] = (
            np.where(leaf, 0, tree.feature),
            tree.threshold,
            np.where(leaf, nodes, tree.children_left),
            np.where(leaf, nodes, tree.children_right),
            TREE_RATE * tree.value.ravel(),
        )
    return dict(zip(("input", "threshold", "left", "right", "value"), table, strict=True))


def _predict_trees(c: Coefficients, x: Floats) -> Floats:
    trees, rows = np.arange(len(c["value"])), np.arange(len(x))[:, None]
    node = np.zeros((len(x), len(trees)), int)
    for _ in range(DEEPEST_TREE):
        left = x[rows, c["input"][trees, node].astype(int)] <= c["threshold"][trees, node]
        node = np.where(left, c["left"][trees, node], c["right"][trees, node]).astype(int)
    return c["value"][trees, node].sum(axis=1)


def _train_svm(x: Floats, y: Floats, box: float) -> Coefficients:
    from sklearn.svm import SVR

    model = _fitted(SVR(C=box, gamma=1 / x.shape[1]), x, y)
    duals = np.zeros(len(x))
    duals[model.support_] = model.dual_coef_[0]
    kept = duals != 0 if duals.any() else slice(1)  # an empty array would lose its shape in JSON
    return {"vectors": x[kept], "duals": duals[kept], "bias": model.intercept_[0]}


def _predict_svm(c: Coefficients, x: Floats) -> Floats:
    squares = (x**2).sum(axis=1)[:, None] + (c["vectors"] ** 2).sum(axis=1) - 2 * x @ c["vectors"].T
    return np.exp(-squares / x.shape[1]) @ c["duals"] + c["bias"]


def _train_network(x: Floats, y: Floats, penalty: float) -> Coefficients:
    from sklearn.neural_network import MLPRegressor

    model = MLPRegressor(
        hidden_layer_sizes=(HIDDEN_UNITS,), activation="logistic", solver="lbfgs", alpha=penalty,
        max_iter=NETWORK_STEPS, random_state=0,
    )  # fmt: skip
    _fitted(model, x, y)
    (hidden, output), (hidden_bias, bias) = model.coefs_, model.intercepts_
    return {"hidden": hidden, "hidden_bias": hidden_bias, "output": output[:, 0], "bias": bias[0]}


def _predict_network(c: Coefficients, x: Floats) -> Floats:
    return logistic(x @ c["hidden"] + c["hidden_bias"]) @ c["output"] + c["bias"]


def logistic(x: Floats) -> Floats:
    return (1 + np.tanh(x / 2)) / 2


LASSO = standardised(
    Learner((0.3, 0.1, 0.03, 0.01, 0.001), _train_lasso, lambda c, x: x @ c["slopes"])
)
TREES = standardised(Learner((1, DEEPEST_TREE), _train_trees, _predict_trees))
SVM = standardised(Learner((0.03, 0.3, 3.0, 30.0), _train_svm, _predict_svm))
NETWORK = standardised(Learner((10.0, 1.0, 0.1), _train_network, _predict_network))
