"""Records and spans made from plain RR intervals."""

import numpy as np
from scipy.signal import lfilter

from seatbeat.analysis.span import History
from shared_dsp.breathing import HeightMeter
from shared_dsp.intervals import IntervalPipeline
from shared_dsp.records import FROM_ECG, Beat


def wandering_rr_s(seconds, seed=0, mean_s=0.85):
    """A smooth random rhythm with breathing on top, and no premature beat."""
    random = np.random.default_rng(seed)
    count = round(seconds / mean_s)
    drift = np.convolve(random.normal(0, 0.02, count + 7), np.ones(8) / 8**0.5, "valid")
    return mean_s + drift + 0.015 * np.sin(np.arange(count) * 1.4)


def records_of(rr_s, gaps=()):
    """`gaps` holds the numbers of the intervals that are really gaps."""
    times_us = np.round(np.cumsum([0.0, *rr_s]) * 1e6).astype(int).tolist()
    pipeline = IntervalPipeline()
    after_gap = [beat - 1 in gaps for beat in range(len(times_us))]
    return pipeline.extend(times_us, after_gap) + pipeline.finish()


def span_of(rr_s, gaps=(), start_s=0, end_s=360):
    return History.of([records_of(rr_s, gaps)]).span(start_s, end_s)


def ecg_records(per_min, depth=0.05, seed=0, mean_s=0.8, seconds=360):
    """Beats whose heights breathe under drifting noise, and whose rate has a Mayer wave."""
    rng, meter = np.random.default_rng(seed), HeightMeter()
    count = int(seconds / mean_s)
    noise = lfilter([0.02], [1, -rng.uniform(0, 0.85)], rng.normal(size=(3, count)))
    mayer = 0.03 * np.sin(2 * np.pi * 0.1 * mean_s * np.arange(count))
    times_s = np.cumsum(mean_s + mayer + noise[2] / 2)
    heights = 1 + noise[0] + depth * np.sin(2 * np.pi * per_min / 60 * times_s)
    times_us = (times_s * 1e6).astype(int).tolist()
    beats = [Beat(time_us, FROM_ECG, 0, 100) for time_us in times_us]
    return beats + list(map(meter.measure, times_us, heights, noise[1]))
