"""The shapes of this person's beats in the QRS band, which also fix the point that stands for R."""

import math

from ..arrays import FLOAT, const, np
from ..filters import History

_ALIKE = const(0.75)  # the correlation at which a peak takes a shape's R, and adds to that shape
_SURELY_ALIKE = const(0.9)
_MEMORY = const(0.083)  # the weight of the newest beat
_R_BEFORE_S = const(0.85)  # an opposite lobe just before the largest is R if it has this of it
_CLEARLY_BETTER = const(0.1)  # in correlation, for the other shape to win over the usual one
_UNMATCHED_FIT = const(0.5)  # what a beat of neither shape counts for in the typical fit
_USUAL_SHARE = const(0.3)  # of the recent beats: bigeminy leaves the usual shape half
_OUTGROWN = const(1.4)  # a shape is dropped when another lobe is this much larger than its R


class Shapes:
    """The usual shape and one other. `place` a peak, then `learn` from it if it was a beat.

    A shape is a running mean of beats, centred on R, of unit energy and reversed for `convolve`.
    """

    def __init__(self, band: History, half: int) -> None:
        self._band = band
        self._half = half
        self._shapes = [np.zeros(2 * half + 1, dtype=FLOAT) for _ in range(2)]
        self.shares = [0.0, 0.0]  # of the recent beats
        self.typical_fit = 0.0  # of those beats to their shapes
        self.fits = [0.0, 0.0]  # of the peak last placed,
        self.size = 0.0  # the root of its energy,
        self.sign = 1  # the sign of its R,
        self._matched: int | None = None  # and which shape it has

    def place(self, peak: int) -> int:
        """Compare the complex around sample `peak` with the shapes; give the sample of its R."""
        half, values, start = self._half, self._band.values, self._band.start
        near = self._band.view(peak - 2 * half, peak + 2 * half + 1)
        if not self.shares[0]:
            self.size = math.sqrt(np.dot(near, near))
        usual, lag = self._fit(near, 0)
        other, other_lag = self._fit(near, 1) if usual < _SURELY_ALIKE else (0.0, 0)
        self.fits[0], self.fits[1] = usual, other
        self._matched = 0 if usual > _ALIKE else None
        if other > _ALIKE and other > usual + _CLEARLY_BETTER:
            self._matched, lag = 1, other_lag

        at = peak - start
        if self._matched is None:
            lag = 0
            for back in range(half // 2, 0, -1):
                if values[at - back] / values[at] < -_R_BEFORE_S:
                    lag = -back
            centre = values[at + lag]
        else:
            centre = memoryview(self._shapes[self._matched])[half]
        self.sign = sign = 1 if centre > 0 else -1

        at += lag  # and climb to the top of the lobe
        step = 1 if (values[at + 1] > values[at - 1]) == (sign > 0) else -1
        for _ in range(half // 3):
            if sign * (values[at + step] - values[at]) <= 0:
                break
            at += step
        return at + start

    def is_usual(self) -> bool:
        """Whether the peak last placed surely has the shape of many recent beats."""
        return self.fits[0] > _SURELY_ALIKE and self.shares[0] > _USUAL_SHARE

    def is_known(self) -> bool:
        """Whether it surely has either shape."""
        return max(self.fits) > _SURELY_ALIKE

    def learn(self, centre: int, blend: bool) -> None:
        """Count the peak last placed as a beat, and if `blend`, add it to its shape."""
        which, shares = self._matched, self.shares
        fit = _UNMATCHED_FIT if which is None else self.fits[which]
        self.typical_fit += (fit - self.typical_fit) * _MEMORY
        shares[0] *= 1 - _MEMORY
        shares[1] *= 1 - _MEMORY
        if which is None:
            if shares[1] > 2 * _MEMORY:  # well enough known to outlast one stray beat
                shares[1] *= 1 - _MEMORY
                return
            which, shares[1] = 1, 0.0
        if blend:
            self._blend(which, centre)
        else:
            shares[which] += _MEMORY
        if shares[1] > shares[0]:
            shares.reverse()
            self._shapes.reverse()

    def guess(self, centre: int) -> None:
        """While there are no beats, keep a rejected peak: that it comes again is evidence."""
        self.shares[1] = 0.0
        self._blend(1, centre)
        self.shares[1] /= 2

    def _blend(self, which: int, centre: int) -> None:
        half, shape = self._half, self._shapes[which]
        beat = self._band.view(centre - half, centre + half + 1)[::-1]
        shape *= math.sqrt(np.dot(beat, beat)) * self.shares[which] / _MEMORY
        shape += beat
        shape /= math.sqrt(np.dot(shape, shape))
        values = memoryview(shape)
        outgrown = max(max(values), -min(values)) > _OUTGROWN * abs(values[half])
        self.shares[which] = 0.0 if outgrown else self.shares[which] + _MEMORY

    def _fit(self, near: np.ndarray, which: int) -> tuple[float, int]:
        """The best correlation with a shape, between samples, and its lag in whole ones."""
        if not self.shares[which]:
            return 0.0, 0
        width = 2 * self._half
        sums = np.convolve(near, self._shapes[which])
        start = int(np.argmax(sums[width : 2 * width + 1]))
        before, best, after = memoryview(sums)[width + start - 1 : width + start + 2]
        part = near[start : start + width + 1]
        gain = 0.0  # of the parabola through the three
        if before < best > after:
            gain = (after - before) ** 2 / (8 * (2 * best - before - after))
        self.size = math.sqrt(np.dot(part, part))
        return (best + gain) / self.size, start - self._half
