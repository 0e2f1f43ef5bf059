"""The odds that a run of intervals comes of atrial fibrillation.

Premature beats and breathing make intervals vary too, but in patterns: many intervals are alike,
a pair or a triple comes again, or neighbours are correlated. In fibrillation none of that holds,
however little the intervals scatter. A small network weighs these signs, and
tests/accuracy/train_fibrillation.py writes its weights.
"""

import math

import numpy as np

from seatbeat.kernels.complexity import MEDIAN_STEP, disorder

STEADY = 0.015  # a median step under this share of the interval is no fibrillation
STEADY_ODDS = -8.0
RESOLUTION = 0.005  # of the interval: smaller differences only tell how the beats were timed


def log_odds(intervals_s: list[float]) -> float:
    """For 10 to 60 intervals, premature ones included."""
    median_s, spreads_s = disorder(intervals_s)
    if spreads_s[MEDIAN_STEP] / median_s < STEADY:
        return STEADY_ODDS
    inputs = [*_scaled(len(intervals_s), median_s, spreads_s), 1.0]
    return float(OUTPUT @ np.tanh(HIDDEN @ inputs) + BIAS)


def scatter(intervals_s: list[float]) -> float:
    """The median step between neighbours, as a share of the median interval."""
    median_s, spreads_s = disorder(intervals_s)
    return spreads_s[MEDIAN_STEP] / median_s


def features(intervals_s: list[float]) -> list[float]:
    """Numbers of about ±1. To change any, train the network again."""
    return _scaled(len(intervals_s), *disorder(intervals_s))


def _scaled(count: int, median_s: float, spreads_s: list[float]) -> list[float]:
    return [math.log(spread_s / median_s + RESOLUTION) + 2.5 for spread_s in spreads_s] + [
        3 * math.log(median_s / 0.7),
        2 * math.log(count / 35),
    ]


BIAS = -1.11
OUTPUT = np.loadtxt(["-266 -230  151  251  216  197 -222  196 -185  221 -279 -219"]) / 100
HIDDEN = np.loadtxt(
    [
        "  46  -75 -374   -7   19   70   26  174   47   99   17   -9    2   24   30    7   -1  -30",
        " 159   20  -32  107   42  -70  -16  -19  -36   60  -12    6  -20  -55 -171   52   17  -53",
        "  50   44  -65  -22  -15   35  -28   -5   43  -63  -41    2  -19   36   40   23   81  -43",
        "  -5   15  -14   47   -5   17   49 -151  -79  103    9    4   21  -31  -34  -56    7   -3",
        "  30  -20  -26   29  -18   31    7  -79  -67  -13   -2   33   63   31  -26  169   57 -112",
        "  98   34   -4  -31  -20   36    1   99  -52  -34   -9  -32   50   34    2   -5  -24   48",
        " -38   38   38  -40  -24   10  -85   60   56  -32   -7  -61  -62  -42   17  -98  -44   17",
        " -19  183   77  -53 -109   -2 -118   28  115    1  -18    8   29   13   -3 -143   20  -15",
        " -22   25   77    6   -8  -66  -76   -8  -11  -25   20   -4 -116  -79  -21   71  -45  -35",
        "  23  -52  -51  -18  -25  -75   -5   56  -41  -30    0  -12  -10  -10   51  -37  -11  255",
        " -17   29  234   21  -41  -23  -17 -127   58  -39   -5  -10   -2  -12   34  -44   10 -156",
        "  48    6 -164  -15  -55  164  -17  -50 -103  -97   19   22   49  -50  -41  -15    2   83",
    ]
) / 100  # fmt: skip
