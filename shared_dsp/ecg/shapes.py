"""The shapes of this person's beats in the QRS band, which also fix the point that stands for R."""

import math

from ..arrays import FLOAT, const, dot, np
from ..filters import History

_ALIKE = const(0.75)  # the correlation at which a peak takes a shape's R, and adds to that shape
_SURELY_ALIKE = const(0.9)
_MEMORY = const(0.083)  # the weight of the newest beat
_R_BEFORE_S = const(0.85)  # an opposite lobe just before the largest is R if it has this of it
_CLEARLY_BETTER = const(0.1)  # in correlation, for the other shape to win over the usual one
_UNMATCHED_FIT = const(0.5)  # what a beat of neither shape counts for in the typical fit
_USUAL_SHARE = const(0.3)  # of the recent beats: bigeminy leaves the usual shape half
_OUTGROWN = const(1.4)  # a shape is dropped when another lobe is this much larger than its R


class Shape:
    """A running mean of beats, centred on R and of unit energy."""

    def __init__(self, half: int) -> None:
        self.share = 0.0  # of the recent beats
        self._half = half
        # Its rows are the wave a sample early, in place, and a sample late.
        rows = np.zeros(3 * (2 * half + 1), dtype=FLOAT)
        self._lagged = rows.reshape((3, 2 * half + 1))
        self._wave = self._lagged[1]
        self._reversed = self._wave[::-1]
        self._values = memoryview(rows)
        self.sign = 1  # of its R

    def fit_in_place(self, part: np.ndarray, size: float) -> float:
        """The correlation with a complex whose R is within half a sample of its middle, else 0."""
        early, best, late = dot(self._lagged, part).tolist()
        return _crest(early, best, late) / size if early < best > late else 0.0

    def fit(self, near: np.ndarray) -> tuple[float, int]:
        """The best correlation with a part of `near`, and its lag from the middle in samples."""
        if not self.share:
            return 0.0, 0
        width = 2 * self._half
        sums = np.convolve(near, self._reversed)[width - 1 : 2 * width + 2].tolist()
        best = max(sums[1:-1])
        start = sums.index(best, 1) - 1
        early, late = sums[start], sums[start + 2]
        part = near[start : start + width + 1]
        best = _crest(early, best, late) if early < best > late else best
        return best / (math.sqrt(dot(part, part)) or 1), start - self._half

    def blend(self, beat: np.ndarray) -> None:
        wave = self._wave
        wave *= math.sqrt(dot(beat, beat)) * self.share / _MEMORY
        wave += beat
        wave /= math.sqrt(dot(wave, wave))
        rows, size = self._values, len(wave)
        rows[: size - 1] = rows[size + 1 : 2 * size]
        rows[2 * size + 1 :] = rows[size : 2 * size - 1]
        values = wave.tolist()
        self.sign = 1 if values[self._half] > 0 else -1
        outgrown = max(max(values), -min(values)) > _OUTGROWN * abs(values[self._half])
        self.share = 0.0 if outgrown else self.share + _MEMORY


def _crest(early: float, best: float, late: float) -> float:
    """The top of the parabola through three sums."""
    return best + (late - early) ** 2 / (8 * (2 * best - early - late))


class Shapes:
    """The usual shape and one other. `place` a peak, then `learn` from it if it was a beat."""

    def __init__(self, band: History, half: int) -> None:
        self._band = band
        self._half = half
        self.usual, self._other = Shape(half), Shape(half)
        self.typical_fit = 0.0  # of the recent beats to their shapes
        self.usual_fit = self.other_fit = 0.0  # of the peak last placed,
        self.size = 0.0  # the root of its energy,
        self.sign = 1  # the sign of its R,
        self.matched: Shape | None = None  # and the shape that it has

    def place(self, peak: int) -> int:
        """Compare the complex around sample `peak` with the shapes; give the sample of its R."""
        half, usual = self._half, self.usual
        part = self._band.view(peak - half, peak + half + 1)
        self.size = size = math.sqrt(dot(part, part))
        fit = usual.fit_in_place(part, size) if usual.share else 0.0
        if fit > _SURELY_ALIKE:  # as most beats are, which spares the search
            self.usual_fit, self.other_fit, self.matched, self.sign = fit, 0.0, usual, usual.sign
            return peak
        return self._search(peak)

    def is_usual(self) -> bool:
        """Whether the peak last placed surely has the shape of many recent beats."""
        return self.usual_fit > _SURELY_ALIKE and self.usual.share > _USUAL_SHARE

    def learn(self, centre: int, blend: bool) -> None:
        """Count the peak last placed as a beat, and if `blend`, add it to its shape."""
        shape, usual, other = self.matched, self.usual, self._other
        fit = self.usual_fit if shape is usual else self.other_fit if shape else _UNMATCHED_FIT
        self.typical_fit += (fit - self.typical_fit) * _MEMORY
        usual.share *= 1 - _MEMORY
        other.share *= 1 - _MEMORY
        if not shape:
            if other.share > 2 * _MEMORY:  # well enough known to outlast one stray beat
                other.share *= 1 - _MEMORY
                return
            shape, other.share = other, 0.0
        if blend:
            shape.blend(self._band.view(centre - self._half, centre + self._half + 1))
        else:
            shape.share += _MEMORY
        if other.share > usual.share:
            self.usual, self._other = other, usual

    def guess(self, centre: int) -> None:
        """While there are no beats, keep a rejected peak: that it comes again is evidence."""
        other = self._other
        other.share = 0.0
        other.blend(self._band.view(centre - self._half, centre + self._half + 1))
        other.share /= 2

    def _search(self, peak: int) -> int:
        """Try both shapes at every lag."""
        half, values, at = self._half, self._band.values, peak - self._band.start
        near = self._band.view(peak - 2 * half, peak + 2 * half + 1)
        usual, lag = self.usual.fit(near)
        other, other_lag = self._other.fit(near) if usual < _SURELY_ALIKE else (0.0, 0)
        self.usual_fit, self.other_fit = usual, other
        self.matched = self.usual if usual > _ALIKE else None
        if other > _ALIKE and other > usual + _CLEARLY_BETTER:
            self.matched, lag = self._other, other_lag
        if self.matched:
            self.sign = self.matched.sign
        else:
            lag = 0
            for back in range(half // 2, 0, -1):
                if values[at - back] / values[at] < -_R_BEFORE_S:
                    lag = -back
            self.sign = 1 if values[at + lag] > 0 else -1
        return self._climb(at + lag) + self._band.start

    def _climb(self, at: int) -> int:
        """To the top of R's lobe."""
        values, sign = self._band.values, self.sign
        step = 1 if (values[at + 1] > values[at - 1]) == (sign > 0) else -1
        for _ in range(self._half // 3):
            if sign * (values[at + step] - values[at]) <= 0:
                break
            at += step
        return at
