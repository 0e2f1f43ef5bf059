"""Trains the network that knows atrial fibrillation by its intervals, in under a minute a go.

python -m tests.accuracy.train_fibrillation           # on all subjects; rewrites disorder.py
python -m tests.accuracy.train_fibrillation --folds   # each subject scored by a network without it
"""

import sys
import warnings
from collections import defaultdict
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from seatbeat.analysis.alerts import disorder
from seatbeat.analysis.alerts.fibrillation import FEWEST_INTERVALS, MOST_INTERVALS, WINDOW
from seatbeat.files import ReadOptions, open_file
from seatbeat.recording.features import find_beats
from shared_dsp.clock import US_PER_S
from tests.accuracy.beats import headers
from tests.accuracy.fibrillation import NOTHING, episodes_s, tally_of, within
from tests.accuracy.scoring import read_labels

SETS = ("afdb", "mitdb", "cpsc2021", "nsrdb")
FOLDS = 4
HIDDEN_UNITS = 12
CALMED_SHARE = 0.35
RUNS_PER_ROOT = 14  # runs drawn by the root of a rhythm's beats, so that long records do not rule


def subject(header):
    """cpsc2021 has several records of each person, and mitdb's 201 and 202 are one man."""
    return "201" if header.stem == "202" else header.stem.rsplit("_", 1)[0]


def with_ectopy(rng, run_s):
    """Early beats, at any rate and with a coupling that may wander; a pause follows each."""
    run_s, share, coupling = run_s.copy(), rng.uniform(0.03, 0.4), rng.uniform(0.5, 0.85)
    wander, made_up = rng.uniform(0, 0.1), rng.choice([1, rng.random()])
    k = 0
    while k < len(run_s) - 1:
        if rng.random() < share:
            early_s = run_s[k] * (1 - np.clip(rng.normal(coupling, wander), 0.35, 0.95))
            run_s[k : k + 2] += -early_s, made_up * early_s
            k += 1
        k += 1
    return run_s


def with_breathing(rng, run_s):
    """The deep sinus arrhythmia of the young, of whom these sets have few."""
    phase = np.cumsum(rng.normal(1, 0.15, len(run_s))) * 2 * np.pi / rng.uniform(3, 10)
    swing = rng.uniform(0.02, 0.12) * (np.sin(phase) + rng.normal(0, 0.3, len(run_s)))
    return run_s * np.exp(swing) * rng.uniform(0.75, 1.15) / np.median(run_s)


def with_wandering(rng, run_s):
    """Sinus rhythm under sighs and talk: wide swings with no period, but each leads to the next."""
    steps = rng.normal(size=len(run_s) + 20)
    swing = lfilter([1], [1, -rng.uniform(0.6, 0.95)], steps)[20:]
    swing *= rng.uniform(0.04, 0.16) / swing.std()
    return run_s * np.exp(swing) * rng.uniform(0.7, 1.1) / np.median(run_s)


def calmed(rng, run_s):
    """Fibrillation that is slower and scatters less, as drugs make it."""
    median_s = np.median(run_s)
    return median_s * (run_s / median_s) ** rng.uniform(0.35, 0.8) * rng.uniform(1, 1.3)


def misdetected(rng, run_s):
    """A beat or two missed, and as many found where there are none."""
    beats_s = np.r_[0, np.cumsum(run_s)]
    beats_s = np.delete(beats_s, rng.integers(len(beats_s), size=rng.integers(3)))
    false_s = rng.uniform(0, beats_s[-1], rng.integers(3))
    run_s = np.diff(np.sort(np.r_[beats_s, false_s]))
    return run_s[run_s > 0.2]


SINUS_CHANGES = ((with_breathing, 0.2), (with_wandering, 0.07), (with_ectopy, 0.25))


def beats_and_episodes_s(header):
    """nsrdb has no labels, and no fibrillation."""
    if header.parent.name == "nsrdb":
        beats = find_beats(open_file(header, ReadOptions()))
        return np.array([beat.time_us for beat in beats]) / US_PER_S, []
    labels = read_labels(header)
    return labels.beats_s, episodes_s(labels)


def examples(header):
    """Rows of features, each ending in whether its run is fibrillation."""
    beats_s, true_s = beats_and_episodes_s(header)
    intervals_s, true = np.diff(beats_s), within(beats_s[1:], true_s)
    rng = np.random.default_rng(list(header.stem.encode()))
    rows = []
    for fibrillating in (False, True):
        starts = np.flatnonzero(true == fibrillating)
        draws = round(RUNS_PER_ROOT * len(starts) ** 0.5)
        for start in rng.choice(starts, draws) if draws else ():
            count = rng.choice([WINDOW, rng.integers(FEWEST_INTERVALS, MOST_INTERVALS + 1)])
            if np.count_nonzero(true[start : start + count] == fibrillating) < count:
                continue
            run_s = intervals_s[start : start + count] * rng.uniform(0.85, 1.2)
            if fibrillating and rng.random() < CALMED_SHARE:
                run_s = calmed(rng, run_s)
            if not fibrillating and disorder.scatter(run_s.tolist()) < 2 * disorder.STEADY:
                for change, share in SINUS_CHANGES:
                    run_s = change(rng, run_s) if rng.random() < share else run_s
            run_s = (misdetected(rng, run_s) if rng.random() < 0.15 else run_s).tolist()
            if len(run_s) >= FEWEST_INTERVALS and disorder.scatter(run_s) >= disorder.STEADY:
                rows.append([*disorder.features(run_s), fibrillating])
    return rows


def train(rows):
    table = np.array(rows)
    model = MLPClassifier((HIDDEN_UNITS,), "tanh", alpha=0.05, batch_size=512, random_state=0)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
        for rate, epochs in ((0.01, 30), (0.001, 10)):
            model.set_params(learning_rate_init=rate, max_iter=epochs, tol=0, warm_start=True)
            model.fit(table[:, :-1], table[:, -1])
    (hidden, output), (biases, bias) = model.coefs_, model.intercepts_
    return {
        "BIAS": round(float(bias[0]), 2),
        "OUTPUT": output[:, 0].round(2),
        "HIDDEN": np.vstack([hidden, biases]).T.round(2),
    }


def write(weights):
    def text(values):
        return " ".join(f"{round(100 * value):4}" for value in values)

    path = Path(disorder.__file__)
    code = path.read_text().partition("\nBIAS = ")[0]
    rows = "".join(f'        "{text(row)}",\n' for row in weights["HIDDEN"])
    path.write_text(
        f"{code}\nBIAS = {weights['BIAS']}\n"
        f'OUTPUT = np.loadtxt(["{text(weights["OUTPUT"])}"]) / 100\n'
        f"HIDDEN = np.loadtxt(\n    [\n{rows}    ]\n) / 100  # fmt: skip\n"
    )


def cross_validate(rows):
    """The subjects of each set are dealt to the folds in turn."""
    subjects = list(dict.fromkeys(map(subject, rows)))
    tallies = defaultdict(lambda: NOTHING)
    for fold in range(FOLDS):
        unseen = [header for header in rows if subject(header) in subjects[fold::FOLDS]]
        weights = train([row for header in rows if header not in unseen for row in rows[header]])
        with mock.patch.multiple(disorder, **weights):
            for header in unseen:
                one, name = tally_of(header), header.parent.name
                tallies[name] += one
                tallies[f"{name}, fold {fold + 1}"] += one
    for name in sorted(tallies):
        print(f"{name}: {tallies[name]}")


if __name__ == "__main__":
    by_record = {header: examples(header) for name in SETS for header in headers(name)}
    if sys.argv[1:] == ["--folds"]:
        cross_validate(by_record)
    else:
        write(train([row for rows in by_record.values() for row in rows]))
