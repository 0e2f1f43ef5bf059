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


BIAS = -1.2
OUTPUT = np.loadtxt(["-293 -202  175  229  161  186 -267  191 -142  223 -294 -189"]) / 100
HIDDEN = np.loadtxt(
    [
        "  47  -55 -399   -5    6   48   13  205    6   72   21    6   25   12   64   10   -2   38",
        " 159   25  -41  134   66  -43   -3  -39  -50   74   -5  -22  -29  -94 -162   52    4 -101",
        "  26  -11  -26   42   -8   23   58 -105  -11  -11   80   77   42    4  -29  -13   31   85",
        "  -4    4   -2   39  -10   15   47 -106  -79  112   -6   -8   24  -39  -17  -62   -7  -22",
        "  62    5  -22    1   11   30  -19  -50   -8  -37  -24   -3   26   31   38   14   98  -44",
        "  62   33  -24    2   -3   30   53   47  -15   19    9   -8   21   40  -21  -90  -12  -51",
        " -21   15   62  -49    5  -16  -32   76   58  -41   18  -35  -85  -38    1 -172  -59   95",
        "  55  159   53  -39  -97    0 -101   50   41    1  -15  -38  -11   58    5 -121   -9   -9",
        " -14   -8   26   61   16  -57   -8  -90  -18  129   55    6  -77  -81  -78  -29  -36  -47",
        "  -9  -66  -49  -15   -9  -51  -10   37  -64  -26  -23  -35  -31   19   60  -13  -17  285",
        " -27   15  255   29  -38  -19    1 -129   45  -37    3   -3  -24    1   22  -51    7 -174",
        "  41   -5 -106   -2  -56  152  -19  -31 -134 -139   10   -3   47   -5  -44  -30   -5   29",
    ]
) / 100  # fmt: skip
