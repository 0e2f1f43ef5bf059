"""Constructed arrests: 30 s of beats, 30 s of something else, and 20 s of beats."""

import numpy as np

from tests.shared_dsp.ecg.made import WAVES, ecg, rhythm

RATE_HZ, SECONDS, START_S, END_S = 250, 80, 30, 60
TIMES_S = np.arange(SECONDS * RATE_HZ) / RATE_HZ
BEATS_S = rhythm(SECONDS)
WIDE = ((0, 1.2, 0.04), (0.09, -0.4, 0.04), (0.2, -0.45, 0.06))


def during(start_s=START_S, end_s=END_S):
    return (start_s <= TIMES_S) & (end_s > TIMES_S)


def paused(start_s=START_S, end_s=END_S):
    return ecg(BEATS_S[(start_s - 0.3 > BEATS_S) | (end_s < BEATS_S)], SECONDS, RATE_HZ)


def chaos(start_s=START_S, end_s=END_S):
    phase = 2 * np.pi * 4.6 * TIMES_S + 2 * np.sin(3.1 * TIMES_S) + np.sin(7.3 * TIMES_S)
    return during(start_s, end_s) * (0.45 + 0.15 * np.sin(2.3 * TIMES_S)) * np.sin(phase)


def fibrillating():
    return paused() + chaos()


def racing(per_min, seconds, waves=WIDE):
    run_s = np.arange(START_S + 0.2, START_S + seconds, 60 / per_min)
    return paused(START_S, START_S + seconds + 0.5) + ecg(run_s, SECONDS, RATE_HZ, waves, 0)


def narrow(per_min):
    return racing(per_min, END_S - START_S, (WAVES[1], (0.17, 0.25, 0.035)))


def jostled(start_s, end_s):
    """Noise well over the beats' height."""
    return during(start_s, end_s) * np.random.default_rng(2).normal(0, 0.8, len(TIMES_S))


def pulse_wave(beats_s):
    return ecg(beats_s, SECONDS, RATE_HZ, ((0.3, 1, 0.07), (0.5, 0.4, 0.1)), 0.002)
