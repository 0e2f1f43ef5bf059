"""The abnormal-value test of Fujita et al. 2025: how far the heart rate strays from a plane."""

from typing import Literal, NamedTuple

import numpy as np

from seatbeat.analysis.span import Beats, Mask
from seatbeat.kernels.attractor import plane_scatter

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


def scatter(beats: Beats, usable: Mask) -> Scatter | None:
    """Of (h[n], h[n+1], h[n+2]), wherever three usable intervals follow one another."""
    found = plane_scatter(np.where(usable, 60 / beats.rr_s, np.nan))
    return Scatter(*found) if found else None


def premature_pattern(count: int) -> Pattern:
    return "none" if count == 0 else "single" if count == 1 else "repeated"
