"""What the peaks so far say of the heart: its height, its pace, and whether there is one."""

from ..arrays import const
from .band import SECOND

_RECENT = const(5)  # beats, whose median height is the level
_LASTING = const(50)  # beats over which `lasting` follows the level
_CLUTTER_PEAKS = const(6)  # over which the clutter follows the rejected peaks
_CLUTTER_KEPT = const(0.92)  # at each beat, so that it fades when no peak is rejected

_MOST_CLUTTER = const(0.55)  # of the level

_CLEAR = const(3)  # log odds from which a beat of a known shape helps to prove a heart
_PROOF = const(4)  # so many clear beats show that there is one
_MOST_PROOF = const(12)  # each noisy second takes one away, so this many undo any proof
_POP = const(2)  # of the level: an electrode lets go with a peak this high
_LOST = const(50)  # frames of silence, after which the level is in doubt,
_SLOWEST = const(75)  # or these, if a beat was clear,
_JOLT = const(4)  # and sooner if it is this many times all that is around
_UNSURE = const(0.4)  # and the sureness under this

_UNPROVEN = const(1.2)  # log odds against a peak until a heart is proven,
_PER_DOUBT = const(0.15)  # and more for each noisy second, since a heart would have shown by now,
_MOST_UNPROVEN = const(6)  # up to this

_ON_PACE = const(0.15)  # a beat that comes this near the pace
_DISPELLED = const(3)  # dispels so many doubts
_CERTAIN = const(6)  # the log odds that count for a sureness of 1
_MOOD_BEATS = const(4)  # over which sureness and unsteadiness are running means
_FIRST_PACE = const(20)  # in frames
_MOST_PACE_STEP = const(0.15)  # of the pace, so that one missed or early beat hardly moves it
OFF_PACE = const(0.5)  # halfway between two beats: as far off the pace as a peak can be


class Heart:
    """Heights are those of the band, and times are the numbers of frames.

    `proven` is the height of the beats before a brief loss, or 0: with it, silence is asystole and
    not an empty seat.
    """

    def __init__(self, height: float, clutter: float, proven: float) -> None:
        self.clutter = clutter  # running mean of the peaks that were no beats
        self.last = -SECOND  # the last beat
        self.pace: float = _FIRST_PACE
        self.unsteadiness: float = OFF_PACE / 2  # how far the recent beats were off the pace
        self.sureness = 0.0  # of the recent beats, up to 1
        self.beats = self._clear = 0
        self._doubts = 0  # noisy seconds since the last proof, or since the signal calmed down
        self.is_proven = self.was_proven = False
        self.is_guessed = False  # the last beat: it was learned from, but may never be given
        self.lasting = height  # a slow mean of the level
        self._settled = 0  # the count of beats that outlasts the last pop
        if height < _POP * proven:
            height, self.sureness = proven, 1.0
            self.beats = self._clear = 2 * _PROOF
            self.is_proven = self.was_proven = True
        self._expect(height)

    def rescale(self, silence: int, highest: float) -> None:
        """No beat has come for a while, so what set the level may have been a jolt.

        A heart that was once proven keeps its lasting level, or its P waves would pass for beats.
        """
        if self.level > _JOLT * highest:
            self._doubts = 0
        if self.was_proven:
            if silence > _LOST and self.level > _POP * self.lasting:
                self._expect(self.lasting)
        elif self._clear and silence <= _SLOWEST:
            return
        elif silence > _LOST:
            self.sureness = 0.0
            self._expect(highest)
        elif self.level > _JOLT * highest and self.sureness < _UNSURE:
            self._expect(highest)

    def is_cluttered(self) -> bool:
        return self.clutter >= _MOST_CLUTTER * self.level

    def suspicion(self) -> float:
        """The log odds against every peak while no heart is proven."""
        return min(_UNPROVEN + _PER_DOUBT * self._doubts, _MOST_UNPROVEN)

    def has_popped(self) -> bool:
        """Whether an electrode may have let go, and few beats have come since."""
        return self.beats < self._settled

    def heed_pop(self, height: float) -> None:
        if height > _POP * self.level:
            self._settled = self.beats + _PROOF

    def off_pace(self, silence: int) -> float:
        """How far a peak is from one or more whole paces after the last beat, in paces."""
        paces = silence / self.pace
        return abs(paces - round(paces)) if paces > OFF_PACE else OFF_PACE

    def accept(self, frame: int, height: float, odds: float, known: bool) -> None:
        """Take in a beat. `known` says that its shape was seen before."""
        silence, pace, heights = frame - self.last, self.pace, self._heights
        off_pace = self.off_pace(silence)
        self.unsteadiness += (off_pace - self.unsteadiness) / _MOOD_BEATS
        if self._doubts and off_pace < _ON_PACE:
            self._doubts = max(0, self._doubts - _DISPELLED)
        sure = 1 if odds > _CERTAIN else odds / _CERTAIN
        self.sureness += (sure - self.sureness) / _MOOD_BEATS
        step, most = (silence - pace) / 2, _MOST_PACE_STEP * pace
        self.pace = pace + (most if step > most else -most if step < -most else step)
        self.last = frame
        self.beats = beats = self.beats + 1

        heights[beats % _RECENT] = height
        ranked = sorted(heights)
        level = ranked[_RECENT // 2]
        self.least, self.level = ranked[0], level
        self.clutter = _CLUTTER_KEPT * (self.clutter if self.clutter < level else level)
        if self.was_proven:
            most = _POP * self.lasting
            self.lasting += ((level if level < most else most) - self.lasting) / _LASTING
        else:
            self.lasting = level
        if self._clear < _MOST_PROOF and odds > _CLEAR and (known or beats == 1):
            self._prove(1)
        self.is_guessed = not self.is_proven and odds < self.suspicion()

    def reject(self, height: float) -> None:
        self.clutter += (height - self.clutter) / _CLUTTER_PEAKS

    def doubt(self) -> None:
        """A second was noisy. After long noise the seat may be empty."""
        self._doubts += 1
        if self._clear and (self.was_proven or self.is_cluttered()):
            self._prove(-1)

    def _prove(self, step: int) -> None:
        self._clear += step
        self.is_proven = self._clear >= _PROOF
        if self.is_proven:
            self.was_proven, self._doubts = True, 0

    def _expect(self, height: float) -> None:
        self._heights = [height] * _RECENT
        self.level = self.least = self.lasting = height
