"""What a cuff would read on the synthetic driver's arm."""

import numpy as np

from seatbeat.virtual.synthetic.chance import Chance
from seatbeat.virtual.synthetic.physiology import Truth

MEASURED_BEATS = 30  # a cuff lets its air out over about so many
ERROR_MMHG = 2.0  # the SD of a good one


def cuff_reading(truth: Truth, end_s: float, seed: int = 0) -> tuple[int, int]:
    """The systolic and diastolic pressure of a measurement that ends at `end_s`."""
    last = max(1, int(np.searchsorted(truth.beat_s, end_s)))
    beats = slice(max(0, last - MEASURED_BEATS), last)
    errors = Chance(seed).generator("cuff", round(end_s)).normal(0, ERROR_MMHG, 2)
    sbp, dbp = errors + np.array([truth.sbp_mmhg[beats].mean(), truth.dbp_mmhg[beats].mean()])
    return round(sbp), round(dbp)
