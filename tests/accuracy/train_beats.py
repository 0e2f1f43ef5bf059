"""Trains the detector's network, in about two minutes a go.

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

HIDDEN_UNITS = 24
ROUNDS = ((500, 15), (2000, 12), (3500, 12), (5000, 40))  # new examples, and epochs over all


def first_guess(features):
    """Tall against the last beats, the background and what came just before."""
    level, background, before = features[0], features[5], features[8]
    return -20 * max(level + np.log(0.4) / 2, background + np.log(3) / 2, before)


def labelled_peaks(judge, samples, rate_hz, beats_s):
    """The features of each peak put to `judge`, and whether it is the nearest to a true beat."""
    asked, found = [], []

    def ask(features):
        asked.append(features)
        return judge(features)

    def keep(path, peak):
        found.append((peak.sample / path._rate_hz, asked[-1] if asked else None))
        asked.clear()
        return []

    with mock.patch.object(peaks, "log_odds", ask), mock.patch.object(PeakPath, "add", keep):
        detect(samples, rate_hz)
    if not found:
        return []
    times_s, rows = zip(*found, strict=True)
    apart_s = np.abs(np.subtract.outer(times_s, [*beats_s, np.inf]))
    is_beat = np.zeros(len(rows), dtype=bool)
    is_beat[apart_s.argmin(axis=0)[apart_s.min(axis=0) < 0.1]] = True
    clear = is_beat | (apart_s.min(axis=1) > TOLERANCE_S - 0.03)
    return [[*rows[k], is_beat[k]] for k in np.flatnonzero(clear) if rows[k]]


def quantised(model):
    (hidden, output), (biases, bias) = model.coefs_, model.intercepts_
    hidden = np.vstack([hidden, biases]).T
    step = round(float(max(np.abs(hidden).max(), np.abs(output).max())) / 126, 5)
    return {
        "STEP": step,
        "BIAS": round(float(bias[0]), 3),
        "HIDDEN": np.round(hidden / step).astype(np.int8, order="C"),
        "OUTPUT": np.round(output[:, 0] / step).astype(np.int8),
    }


def using(weights):
    return mock.patch.multiple(network, create=True, **weights)


def train(ecgs, seed=0):
    """Features depend on earlier verdicts, so each round gathers more with the latest network."""
    rng = np.random.default_rng(seed)
    model = MLPClassifier(
        (HIDDEN_UNITS,), "tanh", alpha=0.002, batch_size=512, warm_start=True, random_state=seed
    )
    judge, weights, tables = first_guess, {"STEP": 0}, []
    for examples, epochs in ROUNDS:
        with using(weights):
            for k in rng.integers(len(ecgs), size=examples):
                if rows := labelled_peaks(judge, *example(rng, ecgs[k])):
                    tables.append(np.array(rows, dtype=np.float32))
        table = np.concatenate(tables)
        with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
            for rate, share in ((0.008, 0.6), (0.002, 0.3), (0.0003, 0.1)):
                model.set_params(learning_rate_init=rate, max_iter=round(epochs * share), tol=0)
                model.fit(np.tanh(table[:, :-1]), table[:, -1])
        judge, weights = network.log_odds, quantised(model)
    return weights


def write(weights):
    def array(name):
        text = "".join(f"\\x{byte:02x}" for byte in weights[name].tobytes())
        rows = "\n".join(f'    b"{text[k : k + 88]}"' for k in range(0, len(text), 88))
        return f"{name} = np.frombuffer(\n{rows},\n    dtype=np.int8,\n)"

    path = Path(network.__file__)
    code = path.read_text().partition("\nSTEP = ")[0]
    path.write_text(
        f"{code}\nSTEP = {weights['STEP']}\nBIAS = {weights['BIAS']}\n{array('OUTPUT')}\n"
        f"{array('HIDDEN')}.reshape({weights['HIDDEN'].shape})\n"
    )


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
