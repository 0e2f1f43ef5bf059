"""The shapes of this person's beats in the QRS band, which also fix the point that stands for R."""

import math

from ..arrays import FLOAT, np
from ..filters import History

ALIKE = 0.75  # the correlation at which a peak takes a shape's R, and adds to that shape
SURELY_ALIKE = 0.88
MEMORY = 1 / 12  # the weight of the newest beat
R_BEFORE_S = 0.85  # an opposite lobe just before the largest is R, if it has this of its height
OUTGROWN = 1.4  # a shape is dropped when another of its lobes is this much larger than its R


class Shape:
    """A running mean of beats, centred on R, of unit energy and reversed for `convolve`."""

    def __init__(self, half: int) -> None:
        self.taps = np.zeros(2 * half + 1, dtype=FLOAT)
        self.sign = 1
        self.share = 0.0  # of the recent beats


class Shapes:
    """The usual shape and one other. `place` a peak, then `learn` from it if it was a beat."""

    def __init__(self, band: History, half: int) -> None:
        self._band = band
        self._half = half
        self.usual, self.other = Shape(half), Shape(half)
        self.usual_fit = self.other_fit = 0.0
        self.typical_fit = 0.0  # of recent beats to their shapes
        self.sign = 1  # of the lobe last placed
        self._matched: Shape | None = None

    def place(self, peak: int) -> int:
        """Compare the complex around sample `peak` with both shapes; give the sample of its R."""
        usual, other = self.usual, self.other
        near = self._band.view(peak - 2 * self._half, peak + 2 * self._half + 1)
        self.usual_fit, lag = self._fit(near, usual)
        self.other_fit = 0.0
        matched = usual if self.usual_fit > ALIKE else None
        if self.usual_fit < SURELY_ALIKE:
            self.other_fit, other_lag = self._fit(near, other)
            if self.other_fit > max(ALIKE, self.usual_fit + 0.1):
                matched, lag = other, other_lag
        self._matched = matched
        if matched:
            self.sign = matched.sign
            return self._climb(peak + lag)
        values, at = self._band.values, peak - self._band.start
        self.sign = 1 if values[at] > 0 else -1
        for back in range(1, self._half // 2 + 1):
            if values[at - back] / values[at] < -R_BEFORE_S:
                self.sign = -self.sign
                return self._climb(peak - back)
        return peak

    def learn(self, centre: int, outgrown: bool) -> None:
        half, shape = self._half, self._matched
        usual, other = self.usual, self.other
        fit = self.usual_fit if shape is usual else self.other_fit if shape else 0.5
        self.typical_fit += (fit - self.typical_fit) * MEMORY
        usual.share *= 1 - MEMORY
        other.share *= 1 - MEMORY
        if not shape:
            if other.share > 2 * MEMORY:  # well enough known to outlast one stray beat
                other.share *= 1 - MEMORY
                return
            shape = other
            shape.share, shape.sign = 0.0, self.sign
        beat, taps = self._band.view(centre - half, centre + half + 1)[::-1], shape.taps
        taps *= math.sqrt(np.dot(beat, beat)) * shape.share / MEMORY
        taps += beat
        taps /= math.sqrt(np.dot(taps, taps))
        shape.share += MEMORY
        if outgrown and np.max(abs(taps)) > OUTGROWN * abs(taps[half]):
            shape.share = 0.0
        if other.share > usual.share:
            self.usual, self.other = other, usual

    def _fit(self, near: np.ndarray, shape: Shape) -> tuple:
        """The best correlation with a shape, between samples, and its lag in whole ones."""
        if not shape.share:
            return 0.0, 0
        width = 2 * self._half
        sums = np.convolve(near, shape.taps)
        start = int(np.argmax(sums[width : 2 * width + 1]))
        values, at = memoryview(sums), width + start
        before, best, after = values[at - 1], values[at], values[at + 1]
        if before < best > after:
            best += (after - before) ** 2 / (8 * (2 * best - before - after))
        part = near[start : start + width + 1]
        return best / math.sqrt(np.dot(part, part)), start - self._half

    def _climb(self, index: int) -> int:
        """The top of the lobe at `index`, sought no farther than a third of a shape."""
        values, start, sign = self._band.values, self._band.start, self.sign
        at = index - start
        step = 1 if sign * values[at + 1] > sign * values[at - 1] else -1
        for _ in range(self._half // 3):
            if sign * values[at + step] <= sign * values[at]:
                break
            at += step
        return at + start
