"""How much of θi two beats decide: `python -m tests.accuracy.angles`.

The two axes of a Lorenz plot hold the same N rates but for the first and the last. With d their
distances from the mean, θi - 45° is therefore about (d_last² - d_first²) / (4 N cov) radians.
"""

import numpy as np

from seatbeat.analysis.span import History
from seatbeat.recording.features import extract
from seatbeat.recording.signals import BeatList, Recording
from tests.accuracy.gradients import labelled_us
from tests.support import DATA

LEAST_CORRELATION = 0.2  # of neighbouring rates; a rounder cloud has no axis to speak of
FEWEST_ANGLES = 50


def streamed_and_foretold_deg(span):
    """θi - 45° as the board gives it, and by the formula, where 30 s are wholly normal."""
    rows = []
    for end_us, theta_i_cdeg, _ in span.angles[span.angles[:, 0] >= 30e6]:
        inside = span.beats.intervals_within(end_us / 1e6 - 30, end_us / 1e6)
        rate = 60 / span.beats.rr_s[inside]
        if len(rate) < 10 or not span.beats.normal[inside].all():
            continue
        apart, pairs = rate - rate.mean(), len(rate) - 1
        covariance = apart[:-1] @ apart[1:] / pairs
        if covariance > LEAST_CORRELATION * apart.var():
            turn = (apart[-1] ** 2 - apart[0] ** 2) / (4 * pairs * covariance)
            rows.append((theta_i_cdeg / 100 - 45, np.degrees(turn)))
    return np.reshape(rows, (-1, 2)).T


def correlations(data):
    """Of θi with the formula, for each cinc2014 record with enough angles."""
    found = []
    for time_us in map(labelled_us, sorted((data / "cinc2014").glob("*.hea"))):
        beats = BeatList(time_us, np.zeros(len(time_us), bool))
        span = History.of(extract(Recording("labels", time_us[-1] / 1e6, beat_list=beats))).span()
        streamed, foretold = streamed_and_foretold_deg(span)
        if len(streamed) >= FEWEST_ANGLES:
            found.append(np.corrcoef(streamed, foretold)[0, 1])
    return found


if __name__ == "__main__":
    found = correlations(DATA)
    print(f"{len(found)} records: median r {np.median(found):.3f}, lowest {min(found):.3f}")
