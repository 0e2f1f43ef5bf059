"""A peak as the network sees it: numbers near ±1 that ignore gain and sign.

The scales here only suit the inputs to a tanh. To change any, train the network again.
"""

import math

from ..arrays import FLOAT, const, dot, np
from .band import AHEAD, BEHIND, SECOND, Band
from .heart import OFF_PACE, Heart
from .shapes import Shapes

# In frames:
_OUTLINE = const(10)  # of unfiltered signal around R,
_OUTLINE_R = const(4)  # and which of them holds R
_T_WAVE_FROM = const(8)  # a T wave follows its QRS by this much,
_T_WAVE_TO = const(14)  # up to this

_MEMORY = const(0.2)  # the weight of the newest outline in the running means
_JOLT = const(4)  # a bulge counts for at most this many means, and a mean for as many bulges


class Summit:
    """The summit of the band that is being judged. One is filled anew for each, to spare time."""

    def __init__(self) -> None:
        self.at = 0  # its place in `Band.frames`
        self.height = 0.0
        self.before = self.after = 0.0  # the highest frames that are near it but no part of it
        self.silence = 0  # frames since the last beat


class Features:
    def __init__(self, band: Band, heart: Heart, shapes: Shapes, mains_hz: int) -> None:
        self._band = band
        self._heart = heart
        self._shapes = shapes
        notch = np.array([1, -2 * math.cos(2 * math.pi * mains_hz / band.rate_hz), 1], dtype=FLOAT)
        self._mean = np.convolve(np.ones(band.frame - 2, dtype=FLOAT), notch)  # of a frame, no hum
        self._mean /= np.sum(self._mean)
        self._usual_slopes = np.zeros(_OUTLINE - 1, dtype=FLOAT)
        # Of the last summit, and running means of the beats and of the other summits:
        self._bulge = self._beat_bulge = self._other_bulge = 0.0

    def of(self, summit: Summit, index: int) -> list[float]:
        """The features of the summit last placed by the shapes, whose R is sample `index`."""
        band, heart, shapes, height = self._band, self._heart, self._shapes, summit.height
        slopes = self._slopes(index)
        steps, scale = slopes.tolist(), shapes.sign / (4 * height)
        self._bulge = bulge = _bulge(steps) + height / 200
        fits = shapes.usual_fit, max(shapes.usual_fit, shapes.other_fit), shapes.typical_fit
        return (
            [math.log(other / height + 0.005) / 2 for other in self._heights(summit)]
            + [step * scale for step in steps]
            + [3 * fit - 2 for fit in fits]
            + [
                shapes.usual.share,
                math.log(bulge / (heart.level + height / 200) + 0.02) / 2,
                math.log(bulge / (self._beat_bulge or bulge)),
                math.log(bulge / (self._other_bulge or bulge)) / 2,
                band.pitch_hz(index, height) / 8 - 2,
                summit.silence / (2 * SECOND),
                1.5 * float(dot(slopes, self._usual_slopes)) / _size(slopes),
                2 * heart.off_pace(summit.silence) / OFF_PACE - 1,
                4 * heart.unsteadiness / OFF_PACE - 1,
                2 * heart.sureness - 1,
                heart.is_proven - 0.5,
            ]
        )

    def learn(self, index: int) -> None:
        """Add a beat to the usual outline, which knows a wide QRS that is weak in the band."""
        slopes, usual = self._slopes(index), self._usual_slopes
        self._beat_bulge = _followed(self._beat_bulge, _bulge(slopes.tolist()))
        slopes *= _MEMORY / _size(slopes)
        usual *= 1 - _MEMORY
        usual += slopes

    def reject(self) -> None:
        """The last summit was no beat."""
        self._other_bulge = _followed(self._other_bulge, self._bulge)

    def _heights(self, summit: Summit) -> tuple[float, ...]:
        """All that the summit's height is set against."""
        frames, heart, at = self._band.frames, self._heart, summit.at
        ranked = sorted(frames[at - BEHIND : at + AHEAD + 1])
        return (
            heart.level,
            heart.least,
            heart.lasting,
            heart.clutter,
            ranked[8],  # the background, at three quantiles of its 40 frames
            ranked[19],
            ranked[29],
            max(frames[at - _T_WAVE_TO : at - _T_WAVE_FROM]),
            summit.before,
            summit.after,  # a QRS there would make this a P wave
            frames[at - 1] + frames[at + 1],  # the width
            frames[at - 2] + frames[at - 3],
            frames[at + 2] + frames[at + 3],
        )

    def _slopes(self, index: int) -> np.ndarray:
        """The outline of the unfiltered signal around R: the steps between its frames' means."""
        band, frame = self._band, self._band.frame
        start = index - band.delay - _OUTLINE_R * frame - frame // 2
        rows = band.signal.view(start, start + _OUTLINE * frame).reshape((_OUTLINE, frame))
        outline = dot(rows, self._mean)
        return outline[1:] - outline[:-1]


def _bulge(steps: list[float]) -> float:
    """How far the outline stands out at R, or a frame from it, over what lies 80 ms either side."""
    a, b, c, d, e, f = steps[_OUTLINE_R - 3 : _OUTLINE_R + 3]
    return max(abs(a + b - c - d), abs(b + c - d - e), abs(c + d - e - f))


def _followed(mean: float, bulge: float) -> float:
    if not mean:
        return bulge
    return (1 - _MEMORY) * min(mean, _JOLT * bulge) + _MEMORY * min(bulge, _JOLT * mean)


def _size(values: np.ndarray) -> float:
    return math.sqrt(dot(values, values)) or 1.0
