"""What the arrest network is shown of an ECG, and the pace of its waves."""

from ..arrays import FLOAT, const, np
from ..filters import lowpass

RATE_HZ = const(64)
SPAN = const(92)  # slopes at RATE_HZ: a second, and what the network's filters reach before it

_CUTOFF_HZ = const(24)
_FILTER_S = const(0.064)
_SHORTEST_LAG = const(6)  # 640 a minute
_LONGEST_LAG = const(48)  # 80 a minute
_LEAST_REPEAT = const(0.55)  # the autocorrelation of waves that have a pace
_NEAR_BEST = const(0.7)  # two cycles may match better than one, but not by more than this


def smoothing(rate_hz: float) -> np.ndarray:
    """Taps that take out mains and what would alias at RATE_HZ."""
    return lowpass(rate_hz, _CUTOFF_HZ, _FILTER_S)


def slope_taps(rate_hz: float) -> np.ndarray:
    """Taps that give the smoothed signal's change over one sample at RATE_HZ."""
    between = [0] * (round(rate_hz / RATE_HZ) - 1)
    return np.convolve(smoothing(rate_hz), np.array([1] + between + [-1], dtype=FLOAT))


def pace_per_min(slopes: np.ndarray) -> int:
    """How often SPAN slopes repeat themselves, or 0 if they do not."""
    sums = np.convolve(slopes, slopes[::-1])[SPAN - 1 : SPAN + _LONGEST_LAG].tolist()
    tops = [
        (lag, sums[lag] / (SPAN - lag))
        for lag in range(_SHORTEST_LAG, _LONGEST_LAG)
        if sums[lag - 1] < sums[lag] >= sums[lag + 1]
    ]
    best = max([top for _, top in tops] + [0])
    for lag, top in tops:
        if top > _NEAR_BEST * best and best > _LEAST_REPEAT * sums[0] / SPAN:
            before, after = sums[lag - 1], sums[lag + 1]
            vertex = (before - after) / (before - 2 * sums[lag] + after) / 2
            return round(60 * RATE_HZ / (lag + vertex))
    return 0
