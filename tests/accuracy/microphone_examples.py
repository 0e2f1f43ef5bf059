"""Real recordings of a body's vibration, and of vehicles, in two folds of different subjects."""

from functools import cache
from itertools import cycle
from typing import NamedTuple

import numpy as np
import sleepecg
import wfdb
from scipy.signal import butter, resample_poly, sosfiltfilt

from tests.accuracy.beats import headers
from tests.accuracy.scoring import read_labels

FOLDS = ("tuning", "held out")


class Vibration(NamedTuple):
    name: str
    samples: np.ndarray
    rate_hz: float
    beats_s: np.ndarray | None = None  # the publisher's, or SleepECG's in the record's ECG
    ecg: np.ndarray | None = None

    @property
    def duration_s(self):
        return len(self.samples) / self.rate_hz


def in_fold(folder, fold=None):
    """The headers of every other subject. A name's part before `_` is its subject."""
    found = headers(folder)
    subjects = sorted({header.stem.split("_")[0] for header in found})
    chosen = subjects if fold is None else subjects[FOLDS.index(fold) :: 2]
    return [header for header in found if header.stem.split("_")[0] in chosen]


@cache
def bodies(folder, fold=None):
    return [_body(header) for header in in_fold(folder, fold)]


@cache
def roads(fold=None):
    """Each axis of each ride in a bus or a tram."""
    found = []
    for header in in_fold("vehicle", fold):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        for axis, samples in zip(record.sig_name, record.p_signal.T, strict=True):
            found.append(Vibration(f"{header.stem}{axis}", samples.copy(), record.fs))
    return found


def on_the_road(level_db, fold=None):
    """Each chest of `scg` with three roads, whose power at 20-80 Hz is `level_db` over its own."""
    long_roads = cycle([road for road in roads(fold) if road.duration_s > 60])
    return [
        _mixed(body, next(long_roads), level_db, turn)
        for turn in range(3)
        for body in bodies("scg", fold)
    ]


def _body(header):
    record = wfdb.rdrecord(str(header.with_suffix("")))
    signals = dict(zip(record.sig_name, np.nan_to_num(record.p_signal.T), strict=True))
    ecg, beats_s = signals.get("ECG"), None
    if header.with_suffix(".atr").exists():
        beats_s = read_labels(header).beats_s
    elif ecg is not None:
        beats_s = sleepecg.detect_heartbeats(ecg, record.fs) / record.fs
    return Vibration(header.stem, signals["MIC"].copy(), record.fs, beats_s, ecg)


def _mixed(body, road, level_db, turn):
    shaking = resample_poly(road.samples - road.samples.mean(), body.rate_hz, road.rate_hz)
    shaking = np.resize(np.roll(shaking, -turn * len(shaking) // 3), len(body.samples))
    band = butter(4, (20, 80), "bandpass", fs=body.rate_hz, output="sos")
    scale = sosfiltfilt(band, body.samples).std() / sosfiltfilt(band, shaking).std()
    samples = body.samples + shaking * scale * 10 ** (level_db / 20)
    return body._replace(name=f"{body.name}+{road.name}", samples=samples)
