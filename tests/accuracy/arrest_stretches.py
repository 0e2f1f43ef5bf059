"""Labelled stretches of ECG for the arrest network.

Only sets under an open licence are here. `tele`, `cinc2017`, `riders` and `vehicle` are for tests.
"""

import csv
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np
import wfdb
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

from shared_dsp.clock import Clock
from shared_dsp.ecg.detector import Detector
from shared_dsp.filters import Decimator
from shared_dsp.urgent import waves
from tests.accuracy.beats import HARD, headers
from tests.accuracy.scoring import read_labels
from tests.support import DATA

FOLDS = 5
STEP = 2  # stretches are kept at twice the network's rate, as each window is interpolated
RATE_HZ = STEP * waves.RATE_HZ
SETS = [
    "cudb",
    "vfdb",
    "mitdb",
    "alarms",
    "nsrdb",
    "drivedb",
    "cpsc2021",
    "cinc2014",
    "uci",
    "bidmc",
]
CHAOTIC = ("VF", "VFIB", "VFL")
# Neither vfdb nor the ward alarms say which records share a patient. Neighbours are kept together.
VFDB_FOLDS = {418: 0, 420: 0, 610: 0, 612: 0, 614: 0, 422: 1, 423: 1, 425: 2, 427: 2, 428: 3}
VFDB_FOLDS |= {430: 3, 605: 4, 607: 4}
NEIGHBOURING_ALARMS = 25
LEAST_S = 7  # of a stretch: a window, played at the highest speed
ONSET_S = 30  # of an episode, which count most: later ones often hold chest compressions
PIECE_S = 8  # of a tachycardia, whose pace may change
FAST_PER_MIN, SLOW_PER_MIN = 140, 110  # in between, the measured pace decides and not the network
SPEEDS = (0.8, 1.3)


class Stretch(NamedTuple):
    group: str
    record: str
    fold: int
    samples: np.ndarray  # at RATE_HZ, scaled to the size of its waves
    speeds: tuple = SPEEDS


def fold_of(header):
    folder, name = header.parent.name, header.stem
    if folder == "vfdb":
        return VFDB_FOLDS.get(int(name), int(name) % FOLDS)
    if folder in ("alarms", "cinc2015"):
        return int(name[1:4]) // NEIGHBOURING_ALARMS % FOLDS
    if folder in ("uci", "cinc2014"):
        name = column(folder, "cohort.csv", "subject")[header.name]
    elif folder == "cpsc2021":
        name = name.split("_")[1]
    elif folder in ("cudb", "mitdb", "nsrdb"):
        return headers(folder).index(header) % FOLDS
    return zlib.crc32(name.encode()) % FOLDS


@cache
def column(folder, table, name):
    with (DATA / folder / table).open() as file:
        return {next(iter(row.values())): row[name] for row in csv.DictReader(file)}


def decimated(samples, rate_hz):
    """Samples as the detector hands them on, with gaps held at the last value; and their rate."""
    known = np.maximum.accumulate(np.where(np.isnan(samples), 0, np.arange(len(samples))))
    factor = Detector(Clock(rate_hz)).factor
    return Decimator(factor, 2).push(np.nan_to_num(samples[known])), rate_hz / factor


def working(header, lead=0):
    """A lead as the network's filter leaves it, at RATE_HZ."""
    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[lead], smooth_frames=False)
    slow, rate_hz = decimated(record.e_p_signal[0], record.fs * record.samps_per_frame[0])
    taps = waves.smoothing(rate_hz)
    smooth = np.convolve(np.pad(slow, len(taps) // 2, "edge"), taps, "valid")
    grid = np.arange(len(smooth))
    return np.interp(np.arange(0, grid[-1], rate_hz / RATE_HZ), grid, smooth)


def cut(samples, start_s, end_s):
    return samples[max(0, round(start_s * RATE_HZ)) : round(end_s * RATE_HZ)]


def scaled(samples):
    """So that the swing within a usual second, drift aside, is 1."""
    size = RATE_HZ // 4  # a running mean over 0.25 s stands for the drift
    quick = samples[size // 2 : 1 - size // 2] - np.convolve(samples, np.ones(size) / size, "valid")
    seconds = quick[: len(quick) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
    height = np.median(np.ptp(seconds, axis=1))
    return ((samples - samples.mean()) / max(height, 0.01)).astype(np.float32)


def tachycardia(samples):
    """Pieces of a labelled tachycardia, each with the speeds at which it is fast, or slow."""
    size = PIECE_S * RATE_HZ
    for start in range(0, len(samples) - size + 1, size):
        piece = samples[start : start + size]
        spans = sliding_window_view(np.diff(piece[::STEP]), waves.SPAN)[:: waves.RATE_HZ]
        pace = np.median([waves.pace_per_min(span) for span in spans])
        if pace and FAST_PER_MIN / pace < SPEEDS[1]:
            yield "tachycardia", piece, (max(SPEEDS[0], FAST_PER_MIN / pace), SPEEDS[1])
        if pace and SLOW_PER_MIN / pace > SPEEDS[0]:
            yield "slow tachycardia", piece, (SPEEDS[0], min(SPEEDS[1], SLOW_PER_MIN / pace))


def labelled(header, lead):
    samples, labels = working(header, lead), read_labels(header)
    before = ["", *(name for *_, name in labels.rhythms)]
    for (start_s, end_s, name), last in zip(labels.rhythms, before, strict=False):
        part = cut(samples, start_s + 0.5, end_s - 0.5)
        if name in CHAOTIC:
            yield "fibrillation", cut(part, 0, ONSET_S), (0.7, 1.35)
            yield "late fibrillation", cut(samples, start_s + ONSET_S, end_s - 0.5), SPEEDS
        elif name == "VT":
            yield from tachycardia(part)
        elif name == "ASYS":
            yield "no complex", part, SPEEDS
        elif name == "NOISE":
            if last not in (*CHAOTIC, "VT"):  # which may go on under the noise
                yield "false alarm", part, SPEEDS
        elif name not in ("UNKNOWN", "SVTA", "HGEA"):
            yield "rhythm", part, (SPEEDS[0], 1.15)
    if header.parent.name == "cudb":  # its tachycardias are unmarked, but their beats are
        for start_s in range(0, int(labels.rhythms[0][0]) - 15, 10):
            beats_s = labels.beats_s[(labels.beats_s > start_s) & (labels.beats_s < start_s + 10)]
            if len(beats_s) > 4 and np.percentile(np.diff(beats_s), 25) > 60 / 135:
                yield "rhythm", cut(samples, start_s, start_s + 10), (SPEEDS[0], 1.1)
    elif header.parent.name == "mitdb":
        yield from made(samples, labels, np.random.default_rng(lead))


def made(samples, labels, rng):
    """From a person's own complexes: fast runs, narrow and wide, and what is left without them."""
    usable = (labels.beats_s > 2) & (labels.beats_s < len(samples) / RATE_HZ - 2)
    for group, symbol, paces in (("made narrow", "N", (130, 200)), ("made wide", "V", (150, 300))):
        beats_s = labels.beats_s[usable & (labels.symbols == symbol)]
        for _ in range(6 if len(beats_s) > 20 else 0):
            yield group, run_of(samples, beats_s, rng.uniform(*paces), symbol, rng), (0.95, 1.1)
    times_s = np.arange(len(samples)) / RATE_HZ
    for start_s in rng.uniform(0, times_s[-1] - 30, 4):
        part_s = cut(times_s, start_s, start_s + 20)
        since_s = part_s[:, None] - labels.beats_s[abs(labels.beats_s - start_s) < 25]
        kept = ~((since_s > -0.1) & (since_s < 0.45)).any(axis=1)
        if kept.any():
            part = cut(samples, start_s, start_s + 20)
            yield "no complex", np.interp(part_s, part_s[kept], part[kept]), SPEEDS


def run_of(samples, beats_s, pace_per_min, symbol, rng):
    """Ten seconds of a few neighbouring beats, laid over each other at a new pace."""
    first, cycle_s = rng.integers(len(beats_s) - 3), 60 / pace_per_min
    scatter = rng.choice([0.01, 0.15]) if symbol == "N" else rng.choice([0.02, 0.08])
    times_s, grid = np.arange(10 * RATE_HZ) / RATE_HZ, np.arange(len(samples))
    run = np.zeros(len(times_s))
    for at_s in np.cumsum(cycle_s * (1 + scatter * rng.normal(size=45).clip(-2, 2))) - 1:
        since_s = times_s - at_s
        since_s += np.maximum(since_s - 0.08, 0) * 0.5  # the T wave comes sooner at speed
        near = (since_s > -0.15) & (since_s < 0.45)
        beat_s = beats_s[first + (rng.integers(3) if symbol == "N" else 0)]
        ends = np.interp((beat_s + np.array([-0.15, 0.45])) * RATE_HZ, grid, samples)
        wave = np.interp((beat_s + since_s[near]) * RATE_HZ, grid, samples)
        gain = 1 + 2 * scatter * rng.normal() * (symbol == "V")
        run[near] += gain * (wave - np.interp(since_s[near], [-0.15, 0.45], ends))
    return run


def parts_of(header):
    folder = header.parent.name
    if folder in ("mitdb", "vfdb", "cudb"):
        for lead in range(1 if folder == "cudb" else 2):
            yield from labelled(header, lead)
    elif folder == "alarms":
        if column(folder, "labels.csv", "verdict")[header.stem] == "false":
            samples = working(header)
            yield "false alarm", samples, SPEEDS
            yield "false alarm", cut(samples, 46, 62), SPEEDS  # what misled the ward's monitor
    elif folder == "cinc2014" and int(header.stem) in HARD:
        yield "false alarm", working(header), SPEEDS
    elif folder in ("nsrdb", "drivedb"):
        yield "rhythm", working(header), (SPEEDS[0], 1.4)
    else:
        yield "ward", cut(working(header), 0, 300), (SPEEDS[0], 1.2)


def noises(fold, rng):
    """A fifth of the real motion, muscle and drift; made hiss, pops, hum and a swaying seat."""
    for kind in ("em", "ma", "bw"):
        yield kind, np.array_split(working(DATA / f"nstdb/{kind}.hea"), FOLDS)[fold]
    count, taps = 20 * RATE_HZ, waves.smoothing(RATE_HZ)
    for _ in range(30):
        yield "hiss", lfilter(taps, [1, -(rng.uniform(0, 1) ** 0.3)], rng.normal(size=count))
        pops = rng.normal(size=count) ** 3 * (rng.random(count) < rng.uniform(0.005, 0.04))
        yield "pops", lfilter(taps, [1, -rng.uniform(0.9, 1)], pops)
        turn = 2 * np.pi * rng.choice([1, 1.3, 1.6, 14, 18]) / RATE_HZ
        radius = 1 - 10 ** rng.uniform(-2.5, -1)
        poles = [1, -2 * radius * np.cos(turn), radius**2]
        yield "sway", lfilter(taps, poles, rng.normal(size=count))


def flutter(rng):
    """Ten seconds of waves whose pace, height and shape wander, a little or a lot."""
    times_s = np.arange(10 * RATE_HZ) / RATE_HZ
    pace, height, shape = (
        rng.uniform(0, 0.35) * CubicSpline(np.arange(16) * 0.7, rng.normal(size=16))(times_s)
        for _ in range(3)
    )
    phase = 2 * np.pi * (rng.uniform(2.6, 7) * times_s + pace)
    overtones = sum(
        rng.uniform(0, most) * np.sin(k * phase + 4 * shape + rng.uniform(0, 2 * np.pi))
        for k, most in ((2, 0.5), (3, 0.2))
    )
    return (1 + height) * (np.sin(phase) + overtones)


def stretches():
    found, rng = [], np.random.default_rng(0)
    for folder in SETS:
        for header in headers(folder):
            fold = fold_of(header)
            for group, samples, speeds in parts_of(header):
                if len(samples) >= LEAST_S * RATE_HZ:
                    found.append(Stretch(group, header.stem, fold, scaled(samples), speeds))
    for fold in range(FOLDS):
        for kind, samples in noises(fold, rng):
            found.append(Stretch("noise", kind, fold, scaled(samples * 100), (0.7, 1.5)))
        found += [Stretch("made flutter", "", fold, scaled(flutter(rng))) for _ in range(150)]
    return found
