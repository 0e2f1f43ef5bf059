"""A peak as the network sees it: numbers near ±1 that ignore gain and sign.

The scales here only suit the inputs to a tanh. To change any, train the network again.
"""

import math
from collections import namedtuple

from ..arrays import FLOAT, const, np
from .band import AHEAD, BEHIND, SECOND, Band
from .heart import Heart
from .shapes import Shapes

# A summit of the band: its place in `Band.frames`, its height, the highest frames that are near it
# but no part of it, and the frames since the last beat.
Summit = namedtuple("Summit", ("at", "height", "before", "after", "silence"))

# In frames:
_OUTLINE = const(10)  # of unfiltered signal around R,
_OUTLINE_R = const(4)  # and which of them holds R
_T_WAVE_FROM = const(8)  # a T wave follows its QRS by this much,
_T_WAVE_TO = const(14)  # up to this


class Features:
    def __init__(self, band: Band, heart: Heart, shapes: Shapes, mains_hz: int) -> None:
        self._band = band
        self._heart = heart
        self._shapes = shapes
        notch = np.array([1, -2 * math.cos(2 * math.pi * mains_hz / band.rate_hz), 1], dtype=FLOAT)
        self._mean = np.convolve(np.ones(band.frame - 2, dtype=FLOAT), notch)  # of a frame, no hum
        self._mean /= np.sum(self._mean)

    def of(self, summit: Summit, index: int) -> list[float]:
        """The features of the summit last placed by the shapes, whose R is sample `index`."""
        band, shapes, height = self._band, self._shapes, summit.height
        outline = self._outline(index)
        bulge = abs(2 * outline[_OUTLINE_R] - outline[_OUTLINE_R - 2] - outline[_OUTLINE_R + 2])
        scale = shapes.sign / (4 * height)
        return (
            [math.log(other / height + 0.005) / 2 for other in self._heights(summit)]
            + [(outline[k + 1] - outline[k]) * scale for k in range(_OUTLINE - 1)]
            + [3 * fit - 2 for fit in (shapes.fits[0], max(shapes.fits), shapes.typical_fit)]
            + [
                shapes.shares[0],
                math.log(bulge / (self._heart.level + height / 200) + 0.02) / 2,
                math.sqrt(abs(band.bend(index)) / height) * band.rate_hz / 50 - 2,  # frequency
                summit.silence / (2 * SECOND),
            ]
        )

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

    def _outline(self, index: int) -> list[float]:
        """The unfiltered signal around R, as the mean of each frame."""
        band, frame = self._band, self._band.frame
        start = index - band.delay - _OUTLINE_R * frame - frame // 2
        rows = band.signal.view(start, start + _OUTLINE * frame).reshape((_OUTLINE, frame))
        return np.dot(rows, self._mean).tolist()
