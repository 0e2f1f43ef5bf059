"""Trains the detector's networks, in about five minutes a go.

python -m tests.accuracy.train_beats           # on all records; rewrites network.py
python -m tests.accuracy.train_beats --folds   # on half of mitdb, scored on the other half
"""

import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from shared_dsp.ecg import network, peaks
from shared_dsp.ecg.path import Path as PeakPath
from tests.accuracy.beat_examples import example
from tests.accuracy.beats import detect, headers, in_motion, read, scored, sound_cinc2014
from tests.accuracy.scoring import TOLERANCE_S, pooled

NETWORKS = {"SEEKING": False, "FOLLOWING": True}  # by whether a heart has been proven
HIDDEN_UNITS = 48
PRIOR = 0.45  # log odds for a proven heart: the examples hold more noise than life does
# New examples, and epochs over the last three rounds' examples:
ROUNDS = ((300, 20), (1000, 15), (2500, 12), (4000, 15), (9000, 70))


def first_guess(features, proven):
    """Tall against the last beats, the background and what came just before."""
    level, background, before = features[0], features[5], features[8]
    return -20 * max(level + np.log(0.4) / 2, background + np.log(3) / 2, before)


def labelled_peaks(judge, rng, samples, rate_hz, beats_s):
    """The features of each peak put to `judge`, and whether it is the nearest to a true beat.

    Verdicts feed later features, so a network could keep up a belief in a heart that is not there.
    It learns to give that up because the judge is at times made credulous.
    """
    asked, found = [], []
    credulity = rng.uniform(0, 3) * (rng.random() < (0.15 if len(beats_s) else 0.5))

    def ask(features, proven):
        asked.append([*features, proven])
        return judge(features, proven) + credulity

    def keep(path, peak):
        found.append((peak.sample / path._rate_hz, asked[-1] if asked else None))
        asked.clear()
        return []

    with (
        mock.patch.multiple(peaks, log_odds=ask, HOPELESS=-np.inf),
        mock.patch.object(PeakPath, "add", keep),
    ):
        detect(samples, rate_hz)
    if not found:
        return []
    times_s, rows = zip(*found, strict=True)
    apart_s = np.abs(np.subtract.outer(times_s, [*beats_s, np.inf]))
    is_beat = np.zeros(len(rows), dtype=bool)
    is_beat[apart_s.argmin(axis=0)[apart_s.min(axis=0) < 0.1]] = True
    clear = is_beat | (apart_s.min(axis=1) > TOLERANCE_S - 0.03)
    return [[*rows[k], is_beat[k]] for k in np.flatnonzero(clear) if rows[k]]


def fitted(model, table, epochs):
    """The model's weights after some more training."""
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        for rate, share in ((0.008, 0.6), (0.002, 0.3), (0.0003, 0.1)):
            model.set_params(learning_rate_init=rate, max_iter=round(epochs * share), tol=0)
            model.fit(np.tanh(table[:, :-2]), table[:, -1])
    (hidden, output), (biases, bias) = model.coefs_, model.intercepts_
    hidden = np.vstack([hidden, biases]).T
    step = round(float(max(np.abs(hidden).max(), np.abs(output).max())) / 126, 5)
    layers = (np.round(each / step).astype(np.int8, order="C") for each in (output[:, 0], hidden))
    return network.Weights(step, round(float(bias[0]), 3), *layers)


def using(weights):
    return mock.patch.multiple(network, **weights)


def train(ecgs, seed=0):
    """Features depend on earlier verdicts, so each round gathers more with the latest networks."""
    rng = np.random.default_rng(seed)
    settings = {"alpha": 0.002, "batch_size": 512, "warm_start": True, "random_state": seed}
    models = {name: MLPClassifier((HIDDEN_UNITS,), "tanh", **settings) for name in NETWORKS}
    judge, weights, tables = first_guess, dict.fromkeys(NETWORKS), []
    for examples, epochs in ROUNDS:
        with using(weights):
            drawn = (example(rng, ecgs[k]) for k in rng.integers(len(ecgs), size=examples))
            found = (np.array(labelled_peaks(judge, rng, *one), dtype=np.float32) for one in drawn)
            tables.append(np.concatenate([rows for rows in found if len(rows)]))
        table, judge = np.concatenate(tables[-3:]), network.log_odds
        for name, proven in NETWORKS.items():
            weights[name] = fitted(models[name], table[table[:, -2] == proven], epochs)
    following = weights["FOLLOWING"]
    return weights | {"FOLLOWING": following._replace(bias=round(following.bias + PRIOR, 3))}


def write(weights):
    def literal(layer):
        text = "".join(f"\\x{byte:02x}" for byte in layer.tobytes())
        return "\n    ".join(f'b"{text[k : k + 88]}"' for k in range(0, len(text), 88))

    path = Path(network.__file__)
    code = path.read_text().partition("SEEKING = ")[0]
    for name, (step, bias, output, hidden) in weights.items():
        arguments = "".join(f"    {a},\n" for a in (step, bias, literal(output), literal(hidden)))
        code += f"{name} = _weights(\n{arguments})\n"
    path.write_text(code)


def training_set(mitdb):
    """Both leads of each record; the first lead of mitdb, which has the ectopy, drawn most."""
    first, second = ([read(h, lead) for h in mitdb + headers("cpsc2021")] for lead in (0, 1))
    return first * 4 + second + [read(header) for header in sound_cinc2014()]


def cross_validate():
    mitdb, still, moving = headers("mitdb"), {}, {}
    for fold in (0, 1):
        with using(train(training_set(mitdb[fold::2]))):
            for header in mitdb[1 - fold :: 2]:
                ecg = read(header)
                still[header], moving[header] = scored(ecg), scored(in_motion(ecg))
    for name, scores in (
        ("mitdb", still.values()),
        ("in motion", [moving[header] for header in mitdb[::3]]),
    ):
        print(f"{name}: F1 {pooled(scores).f1:.2f}, {pooled(scores)}")


if __name__ == "__main__":
    if sys.argv[1:] == ["--folds"]:
        cross_validate()
    else:
        write(train(training_set(headers("mitdb"))))
