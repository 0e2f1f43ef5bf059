"""Ratchets on real recordings. The held-out figures come from `train_beats --folds`."""

import numpy as np
import pytest

from shared_dsp.records import GOOD
from tests.accuracy import beats, train_beats
from tests.accuracy.scoring import Score, pooled, score


@pytest.fixture(scope="module")
def mitdb(data):
    return [beats.read(header) for header in beats.headers("mitdb")]


def test_scoring_pairs_beats_one_to_one_and_leaves_flutter_out():
    assert score([1, 2, 3, 9], [0.9, 1.1, 2.2, 3.14, 8.5], [(8, 10)]) == Score(2, 2, 1)


@pytest.mark.slow
def test_mitdb(mitdb):
    scores = [beats.scored(ecg) for ecg in mitdb]
    assert pooled(scores).f1 > 99.85
    assert min(one.f1 for one in scores) > 99


@pytest.mark.slow
def test_mitdb_in_motion(mitdb):
    assert pooled(beats.scored(beats.in_motion(ecg)) for ecg in mitdb[::3]).f1 > 98.6


@pytest.mark.slow
def test_dry_electrodes(data):
    scores = [beats.scored(beats.read(header)) for header in beats.headers("tele")]
    assert pooled(scores).f1 > 95


@pytest.mark.slow
@pytest.mark.parametrize("name", ["1354", "2277", "2469"])
def test_a_paced_heart_is_not_counted_twice(data, name):
    assert beats.scored(beats.read(data / f"cinc2014/{name}.hea")).f1 > 95


@pytest.mark.parametrize(("name", "count"), [("a", 73), ("b", 91)])
def test_two_pacing_spikes_a_beat(data, name, count):
    samples = np.loadtxt(data / f"awkward/paced-{name}.csv", skiprows=2)
    assert len(beats.detect(samples, 500).beats) == count


@pytest.mark.slow
def test_cpsc2021(data):
    assert pooled(beats.scored(beats.read(header)) for header in beats.headers("cpsc2021")).f1 > 99


@pytest.mark.parametrize("rate_hz", [125, 200, 1000])
@pytest.mark.slow
def test_other_rates(mitdb, rate_hz):
    assert pooled(beats.scored(beats.resampled(ecg, rate_hz)) for ecg in mitdb[1:9:3]).f1 > 99.7


@pytest.mark.slow
def test_premature_flags(mitdb):
    by_name = {ecg.name: ecg for ecg in mitdb}
    pairs = [beats.premature_flags(by_name[name]) for name in ("106", "115", "119", "220")]
    symbols, flags = map(np.concatenate, zip(*pairs, strict=True))
    assert flags[np.isin(symbols, ["V", "A"])].mean() > 0.95
    assert flags[symbols == "N"].mean() < 0.005


@pytest.mark.slow
def test_a_short_training_run_gives_a_working_network(mitdb, monkeypatch):
    monkeypatch.setattr(train_beats, "ROUNDS", ((150, 30), (150, 30)))
    with train_beats.using(train_beats.train(mitdb[4:8])):
        assert beats.scored(mitdb[0]).f1 > 99


def test_peaks_that_are_only_guessed_at_leave_no_good_pause(data):
    detector = beats.detect(*beats.read(data / "tele/t245.hea")[1:3])
    good_s = [end_us / 1e6 for end_us, state in detector.seconds if state == GOOD]
    assert good_s
    assert np.abs(np.subtract.outer(good_s, beats.times_s(detector))).min(axis=1).max() < 2
