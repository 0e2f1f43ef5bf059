"""The abnormal-value test of Fujita et al. 2025: how far the heart rate strays from a plane."""

from typing import Literal, NamedTuple

import numpy as np

from seatbeat.analysis.span import Beats, Mask
from seatbeat.recording import Floats

MIN_POINTS = 10
DEAD_ZONE_SD_BPM = (1.0, 6.0)

Pattern = Literal["none", "single", "repeated"]


class Scatter(NamedTuple):
    """Mean and SD of the points' distances from their plane, in beats/min."""

    mean: float
    sd: float

    @property
    def behaviour(self) -> Literal["quasi-periodic", "chaotic"]:
        return "quasi-periodic" if self.mean >= self.sd else "chaotic"

    @property
    def dead_zone(self) -> bool:
        """Whether a few outliers, and not the rhythm as a whole, make it chaotic."""
        low, high = DEAD_ZONE_SD_BPM
        return self.behaviour == "chaotic" and low <= self.sd < high


def embed(beats: Beats, usable: Mask) -> Floats:
    """(h[n], h[n+1], h[n+2]) as three rows, wherever three usable intervals follow one another."""
    rate_bpm = 60 / beats.rr_s
    whole = usable[:-2] & usable[1:-1] & usable[2:]
    return np.array((rate_bpm[:-2], rate_bpm[1:-1], rate_bpm[2:])).compress(whole, axis=1)


def scatter(points: Floats) -> Scatter | None:
    """Fit the plane by total least squares: its normal is the axis of least variance."""
    count = points.shape[1]
    if count < MIN_POINTS:
        return None
    centred = points - points.sum(axis=1, keepdims=True) / count
    normal = np.linalg.eigh(centred @ centred.T).eigenvectors[:, 0]
    distances = np.abs(normal @ centred)
    mean = float(distances.sum()) / count
    distances -= mean
    return Scatter(mean, (float(distances @ distances) / (count - 1)) ** 0.5)


def premature_pattern(count: int) -> Pattern:
    return "none" if count == 0 else "single" if count == 1 else "repeated"
