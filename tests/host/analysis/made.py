"""Records and spans made from plain RR intervals."""

import numpy as np

from seatbeat.analysis.span import History
from shared_dsp.intervals import IntervalPipeline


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
