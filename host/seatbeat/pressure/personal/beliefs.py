"""What the default estimator believes before a person's first reading.

These are round numbers, with signs from physiology. They were settled while looking at the public
recordings; docs/accuracy/pressure.md says how much that can have flattered the results.
"""

import math
from typing import NamedTuple

DAY_S = 86_400.0


class Feature(NamedTuple):
    step: float  # a usual change within one person
    slope_mmhg: float = 0.0  # of systolic pressure, for one step
    spread_mmhg: float = 0.0  # of that slope among people; 0 for a mere candidate
    reach: float = math.inf  # further than this beyond the calibrated range gives no pressure
    logarithmic: bool = False


FEATURES = {
    "pat_ms": Feature(12.0, -9.0, 3.0, reach=100.0),  # a tenser artery carries the pulse faster
    "ppg_late": Feature(0.075, 2.0, 3.0),  # and sends its reflection back earlier,
    "ppg_hd": Feature(0.25, -1.0, 2.0, logarithmic=True),  # which rounds the pulse
    "rate_bpm": Feature(6.0, 1.0, 3.0, reach=35.0),
    "first_sound_ms": Feature(10.0, 0.0, 3.0),  # stands in for the pre-ejection period
    "systole_ms": Feature(20.0),
    "ppg_area": Feature(0.025),
    "vp": Feature(0.3, logarithmic=True),
    "rmssd_ms": Feature(0.5, logarithmic=True),
    "gt_ltm": Feature(1.5),
    "gt_stm": Feature(1.5),
}
SATURATION_STEPS = 2.0  # the slopes above level off beyond this
SOLE_MMHG = 10.0  # the spread of the slope of an input that is tried by itself

# Prior odds against pressure merely drifting.
ODDS_WITH_PAT, ODDS_WITHOUT_PAT = 6.0, 0.5
ODDS_OF_SOLE_FEATURE, ODDS_OF_SOLE_CANDIDATE = 0.05, 0.002

# How systolic pressure drifts, as (standard deviation in mmHg, time constant in s).
DRIFTS = ((8.0, 600.0), (7.0, DAY_S / 4), (10.0, 180 * DAY_S))
UNEXPLAINED, SOLE_UNEXPLAINED = 0.8, 0.3  # what the features, or one by itself, leave of that
CUFF_MMHG, LINE_MMHG = 4.0, 2.0  # the error of one case's reading
STRANGER_MMHG = 16.0  # between people, where the cases are a cohort's
TARGET_SCALES = {"sbp": 1.0, "dbp": 0.55, "map": 0.7}
PRIOR_CASES = 4.0  # all these sizes count as much as so many held-out errors
