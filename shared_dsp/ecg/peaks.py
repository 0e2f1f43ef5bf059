"""Screens the summits of the QRS band, places R in each, and weighs the odds that it is a beat."""

from ..arrays import const, np
from ..filters import ROUNDING
from ..records import NOISY
from .band import AHEAD, BEHIND, SECOND, Band
from .features import Features, Summit
from .heart import Heart
from .network import log_odds
from .path import HOPELESS, Peak
from .quality import second_state
from .shapes import Shapes
from .spikes import remove_spike

# In frames from a summit:
_OWN = const(3)  # its own complex reaches this far,
_NEAR = const(8)  # and its neighbours before it lie within this
_ALONE = const(20)  # no beat follows another more closely in a pause

# A summit is not worth weighing under these shares of:
_LEAST_OF_BEATS = const(0.18)  # the least recent beat, if the last was within a second
_LEAST_OF_BEFORE = const(0.15)  # its neighbour before, whose T wave it is
_LEAST_OF_AFTER = const(0.25)  # its neighbour after, whose P wave it is
_LEAST_OF_FLOOR = const(1.3)  # the floor, which is this rank among the frames behind it
_FLOOR_RANK = const(10)
_SMALLEST = const(1e-15)  # beyond these heights a square would not fit a 32-bit float
_LARGEST = const(1e15)

# A beat is plain, and the network is not asked, if it has the usual shape and:
_PLAIN_FROM = const(0.4)  # is within these shares of the level,
_PLAIN_TO = const(2)
_MOST_NEIGHBOUR = const(0.3)  # and its neighbours and the clutter are under this share of it
_SURE = const(0.8)  # from this sureness, a fast heart's last beat does not count as a neighbour

# In log odds:
_PLAIN = const(8.0)
_TENTATIVE = const(-1)  # until a heart is proven, a peak this likely is learned from
# In a pause, P waves must not hide asystole, nor a drop in gain look like it. So a summit under
_FAINT = const(0.2)  # this share of the lasting level gains or loses by whether it has
_FAINT_FIT = const(0.93)  # this correlation with the usual shape.
_FAINT_ALIKE = const(1.5)
_FAINT_UNLIKE = const(-2.5)
_SHARPEST_P_HZ = const(15)

_USUAL_TAUGHT = const(4)  # beats of the usual shape teach little, so one in this many adds to it
_PLAIN_TAUGHT = const(16)  # and plain ones less still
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
        self._summit = Summit()

    def next_peak(self, index: int) -> "Peak | None":
        """The next peak, searching only just past sample `index`."""
        band, heart = self.band, self._heart
        while at := band.next_summit(index, _LEAST_OF_BEATS * heart.least, heart.last + SECOND):
            summit = self._screened(at)
            peak = summit and self._weighed(summit)
            if peak:
                return peak
        return None

    def proven(self) -> float:
        """The height of the beats, or 0 if there may be no heart."""
        heart = self._heart
        return heart.level if heart.is_proven and not heart.has_popped() else 0.0

    def state(self) -> int:
        """The quality of the second just searched."""
        state = second_state(self.band, self._heart, self._shapes.typical_fit)
        if state == NOISY:
            self._heart.doubt()
        return state

    def _screened(self, at: int) -> "Summit | None":
        """The summit, unless it is dwarfed by what lies around it."""
        band = self.band
        frames, signal, frame = band.frames, band.signal, band.first + at
        height, before = frames[at], max(frames[at - _NEAR : at - _OWN])
        if height <= _LEAST_OF_BEFORE * before:
            return None
        after = max(frames[at + _OWN + 1 : at + AHEAD + 1])
        rounding = ROUNDING * abs(signal.values[frame * band.frame - signal.start])
        if height <= _LEAST_OF_AFTER * after or not rounding + _SMALLEST < height < _LARGEST:
            return None
        summit = self._summit
        summit.at, summit.height, summit.silence = at, height, frame - self._heart.last
        summit.before, summit.after = before, after
        return summit

    def _weighed(self, summit: Summit) -> "Peak | None":
        band, heart, shapes = self.band, self._heart, self._shapes
        at, height, silence = summit.at, summit.height, summit.silence
        if silence > (2 * SECOND if heart.was_proven else _ALONE):
            heart.rescale(silence, self._highest_around(at))
        alone = self._stands_alone(summit)
        if not alone and self._is_in_the_floor(summit):
            return None
        top = band.top_of(at)
        index = shapes.place(top)
        usual = shapes.is_usual()
        plain = alone and usual and heart.clutter < _MOST_NEIGHBOUR * height
        if not plain and remove_spike(band, at, top):
            return None
        odds = _PLAIN if plain else self._odds(summit, index)
        self._learn(summit, index, odds, _PLAIN_TAUGHT if plain else _USUAL_TAUGHT if usual else 1)
        if not heart.is_proven:
            odds -= heart.suspicion()
        if odds < HOPELESS:
            return None
        return Peak(index - band.delay, band.crest(index), odds, shapes.size, band.baseline(index))

    def _stands_alone(self, summit: Summit) -> bool:
        """A QRS is as high as the last ones, with nothing near that on either side."""
        heart, height, silence = self._heart, summit.height, summit.silence
        most = _MOST_NEIGHBOUR * height
        if not _PLAIN_FROM * heart.level < height < _PLAIN_TO * heart.level or summit.after >= most:
            return False
        return summit.before < most or (
            silence <= _NEAR + 1 and abs(silence - heart.pace) <= 1 and heart.sureness > _SURE
        )

    def _is_in_the_floor(self, summit: Summit) -> bool:
        behind = self.band.frames[summit.at - BEHIND : summit.at]
        return summit.height < _LEAST_OF_FLOOR * sorted(behind)[_FLOOR_RANK]

    def _odds(self, summit: Summit, index: int) -> float:
        heart = self._heart
        heart.heed_pop(summit.height)
        odds = log_odds(self._features.of(summit, index), heart.was_proven)
        if heart.is_proven and summit.silence > SECOND and summit.height < _FAINT * heart.lasting:
            odds += _FAINT_ALIKE if self._is_like_a_qrs(summit, index) else _FAINT_UNLIKE
        return odds

    def _is_like_a_qrs(self, summit: Summit, index: int) -> bool:
        """It has the usual shape or, as there is none after a blink, is sharp and came before."""
        shapes = self._shapes
        if shapes.usual.share:
            return shapes.usual_fit > _FAINT_FIT
        sharp = self.band.pitch_hz(index, summit.height) > _SHARPEST_P_HZ
        return sharp and shapes.other_fit > _FAINT_FIT

    def _learn(self, summit: Summit, index: int, odds: float, every: int) -> None:
        band, heart, shapes = self.band, self._heart, self._shapes
        at, height = summit.at, summit.height
        if odds > (0 if heart.was_proven else _TENTATIVE):
            taught = heart.beats % every == 0
            if taught:
                self._features.learn(index)
            shapes.learn(index, taught)
            heart.accept(band.first + at, height, odds, shapes.matched is not None)
            return
        heart.reject(height)
        self._features.reject()
        if summit.silence > SECOND and height > _LEAST_GUESS * self._highest_around(at):
            shapes.guess(index)

    def _highest_around(self, at: int) -> float:
        return max(self.band.frames[at - _ALONE : at + AHEAD + 1])
