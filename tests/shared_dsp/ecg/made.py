"""Constructed ECGs whose R peaks are known exactly."""

import numpy as np

WAVES = ((-0.17, 0.12, 0.025), (0, 1, 0.01), (0.28, 0.3, 0.05))  # P, R, T: lag_s, height, width_s


def rhythm(seconds, bpm=72, seed=0):
    steps_s = 60 / bpm * np.random.default_rng(seed).uniform(0.93, 1.07, int(seconds * bpm / 50))
    beats_s = np.cumsum(steps_s) - 30 / bpm
    return beats_s[beats_s < seconds - 0.1]


def ecg(beats_s, seconds, rate_hz=250, waves=WAVES, noise=0.004):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    samples = np.random.default_rng(1).normal(0, noise, len(times_s))
    for beat_s in beats_s:
        near = slice(*np.searchsorted(times_s, [beat_s - 0.6, beat_s + 0.6]))
        for lag_s, height, width_s in waves:
            samples[near] += height * np.exp(
                -0.5 * ((times_s[near] - beat_s - lag_s) / width_s) ** 2
            )
    return samples
