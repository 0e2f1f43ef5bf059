"""Screens the summits of the QRS band, places R in each, and weighs the odds that it is a beat."""

from ..arrays import const, np
from ..filters import ROUNDING
from ..records import NOISY
from .band import AHEAD, BEHIND, SECOND, Band
from .features import Features, Summit
from .heart import Heart
from .network import log_odds
from .path import Peak
from .quality import second_state
from .shapes import Shapes

# In frames from a summit:
_OWN = const(3)  # its own complex reaches this far,
_NEAR = const(8)  # and its neighbours before it lie within this
_ALONE = const(20)  # no beat follows another more closely in a pause

# A summit is not worth weighing under these shares of:
_LEAST_OF_BEATS = const(0.04)  # the least recent beat, if the last was within a second
_LEAST_OF_BEFORE = const(0.15)  # its neighbour before, whose T wave it is
_LEAST_OF_AFTER = const(0.25)  # its neighbour after, whose P wave it is
_LEAST_OF_FLOOR = const(1.5)  # the floor, which is this rank among the frames behind it
_FLOOR_RANK = const(10)
_SMALLEST = const(1e-15)  # beyond these heights a square would not fit a 32-bit float
_LARGEST = const(1e15)

# A beat is plain, and the network is not asked, if it has the usual shape and:
_PLAIN_FROM = const(0.6)  # is within these shares of the level,
_PLAIN_TO = const(1.6)
_MOST_NEIGHBOUR = const(0.3)  # and its neighbours and the clutter are under this share of it
_PLAIN_TAUGHT = const(4)  # plain beats teach little, so one in this many adds to its shape

# In log odds:
_PLAIN = const(8.0)
_CLEAR = const(3)  # from here a beat helps to prove that there is a heart
_UNPROVEN = const(1.3)  # taken off until then,
_FRAMES_PER_DOUBT = const(75)  # and one more for each 3 s of silence,
_MOST_DOUBT = const(3)  # up to this
_REPETITION = const(2.0)  # given back for each repetition of a peak
# In a pause, P waves must not hide asystole, nor a drop in gain look like it. So a summit under
_FAINT = const(0.2)  # this share of the lasting level gains or loses by whether it has
_FAINT_FIT = const(0.93)  # this correlation with the usual shape.
_FAINT_ALIKE = const(1.5)
_FAINT_UNLIKE = const(-2.5)

_FEW_BEATS = const(3)  # with fewer, the opening was no guide to the scale
_LOST = const(75)  # after this many frames of silence
_LEAST_GUESS = const(0.6)  # of the highest frame around, for a rejected peak to be kept in mind


class PeakFinder:
    """`push` samples into `band`, then take `next_peak` until there is none.

    `opening`, the first seconds of the same signal, only sets the scale. See `Heart` for `proven`.
    """

    def __init__(self, rate_hz: float, mains_hz: int, opening: np.ndarray, proven: float) -> None:
        self.band = band = Band(rate_hz, opening)
        self._heart = Heart(band.opening_top, band.opening_median, proven)
        self._shapes = Shapes(band.filtered, 2 * band.frame)
        self._features = Features(band, self._heart, self._shapes, mains_hz)

    def next_peak(self, index: int) -> "Peak | None":
        """The next peak, searching only just past sample `index`."""
        while at := self.band.next_summit(index):
            summit = self._screened(at)
            peak = summit and self._weighed(summit)
            if peak:
                return peak
        return None

    def proven(self) -> float:
        """The height of the beats, or 0 if there may be no heart."""
        heart = self._heart
        return heart.level if heart.is_proven() and not heart.has_popped() else 0.0

    def state(self) -> int:
        """The quality of the second just searched."""
        state = second_state(self.band, self._heart, self._shapes.typical_fit)
        if state == NOISY:
            self._heart.doubt()
        return state

    def _screened(self, at: int) -> "Summit | None":
        """The summit, unless it is dwarfed by what lies around it."""
        band, heart = self.band, self._heart
        frames, signal, frame = band.frames, band.signal, band.first + at
        height, silence = frames[at], frame - heart.last
        if height < _LEAST_OF_BEATS * heart.least and silence < SECOND:
            return None
        before = max(frames[at - _NEAR : at - _OWN])
        after = max(frames[at + _OWN + 1 : at + AHEAD + 1])
        rounding = ROUNDING * abs(signal.values[frame * band.frame - signal.start])
        least = max(_LEAST_OF_BEFORE * before, _LEAST_OF_AFTER * after, rounding, _SMALLEST)
        return Summit(at, height, before, after, silence) if least < height < _LARGEST else None

    def _weighed(self, summit: Summit) -> "Peak | None":
        band, heart, shapes = self.band, self._heart, self._shapes
        at, height = summit.at, summit.height
        if heart.beats < _FEW_BEATS and summit.silence > _LOST:
            heart.expect(max(band.frames[at - BEHIND : at + AHEAD + 1]))
        heart.heed_pop(height)
        plain = self._stands_alone(summit)
        if not plain and self._is_in_the_floor(summit):
            return None
        index = shapes.place(band.top_of(at))
        plain = plain and shapes.is_usual() and heart.clutter < _MOST_NEIGHBOUR * height
        odds = _PLAIN if plain else log_odds(self._features.of(summit, index))
        odds += self._prior(summit)
        self._learn(summit, index, odds, plain)
        return Peak(index - band.delay, band.crest(index), odds, shapes.size, band.baseline(index))

    def _stands_alone(self, summit: Summit) -> bool:
        """A QRS is as high as the last ones, with nothing near that on either side."""
        level, height = self._heart.level, summit.height
        return (
            _PLAIN_FROM * level < height < _PLAIN_TO * level
            and summit.before < _MOST_NEIGHBOUR * height > summit.after
        )

    def _is_in_the_floor(self, summit: Summit) -> bool:
        behind = self.band.frames[summit.at - BEHIND : summit.at]
        return summit.height < _LEAST_OF_FLOOR * sorted(behind)[_FLOOR_RANK]

    def _prior(self, summit: Summit) -> float:
        """The log odds that come of whether there is a heart, and not of the summit's looks."""
        heart, shapes, silence = self._heart, self._shapes, summit.silence
        if not heart.is_proven():
            count = heart.repetitions(self.band.first + summit.at, summit.height, shapes.is_known())
            return _REPETITION * count - _UNPROVEN - min(silence / _FRAMES_PER_DOUBT, _MOST_DOUBT)
        if silence > SECOND and summit.height < _FAINT * heart.lasting:
            return _FAINT_ALIKE if shapes.fits[0] > _FAINT_FIT else _FAINT_UNLIKE
        return 0.0

    def _learn(self, summit: Summit, index: int, odds: float, plain: bool) -> None:
        band, heart, at, height = self.band, self._heart, summit.at, summit.height
        if odds > 0:
            self._shapes.learn(index, not plain or heart.beats % _PLAIN_TAUGHT == 0)
            heart.accept(band.first + at, height, odds > _CLEAR)
            return
        heart.reject(height)
        around = band.frames[at - _ALONE : at + AHEAD + 1]
        if summit.silence > SECOND and height > _LEAST_GUESS * max(around):
            self._shapes.guess(index)
