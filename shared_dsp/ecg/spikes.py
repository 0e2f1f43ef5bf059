"""Takes a pacemaker's spikes out of the signal, so that only the heart's answer counts as a beat.

A spike lasts 2 ms at most, so it lies within two working samples, where a QRS takes five or more.
One that a recorder's filter has made to ring is left to the network.
"""

from ..arrays import FLOAT, const, np
from .band import Band

# The largest steps of the signal around a spike, as shares of its two samples' heights together:
_MOST_BEFORE = const(0.1)
_MOST_AFTER = const(0.25)  # across the spike and after it, where the paced QRS may begin
_MOST_FLANKS = const(0.2)  # up to it and down from it: the narrowest R has 0.25
_MOST_EARLIER = const(0.35)  # of its frame, for the frame two before: no QRS may have just passed
_MENDED = const(4)  # samples: the spike's two, and one on either side for its skirts


def remove_spike(band: Band, at: int, top: int) -> bool:
    """If sample `top` of the summit `frames[at]` comes of a spike, remove that and say so."""
    if band.frames[at - 2] > _MOST_EARLIER * band.frames[at]:
        return False
    values, start = band.signal.values, band.signal.start
    first = top - band.delay - start
    if abs(values[first - 1] - values[first - 2]) > abs(values[first + 1] - values[first + 2]):
        first -= 1
    left, right = values[first - 1], values[first + 2]
    height = values[first] + values[first + 1] - left - right
    climb, fall, size = left - values[first - 2], right - values[first + 3], abs(height)
    if (
        max(abs(climb), abs(left - values[first - 3])) >= _MOST_BEFORE * size
        or max(abs(fall), abs(right - left)) >= _MOST_AFTER * size
        or (climb + fall) / height >= _MOST_FLANKS
    ):
        return False
    left, right = values[first - 2], values[first + _MENDED - 1]
    line = [left + (right - left) * (k + 1) / (_MENDED + 1) for k in range(_MENDED)]
    band.mend(at, start + first - 1, np.array(line, dtype=FLOAT))
    return True
