"""What the peaks so far say of the heart: how high its beats are, and whether there is one."""

from ..arrays import const
from .band import SECOND

_RECENT = const(5)  # beats, whose median height is the level
_LASTING = const(50)  # beats over which `lasting` follows the level
_CLUTTER_PEAKS = const(6)  # over which the clutter follows the rejected peaks
_CLUTTER_KEPT = const(0.92)  # at each beat, so that it fades when no peak is rejected

_PROOF = const(4)  # so many clear beats show that there is a heart
_MOST_PROOF = const(12)  # each noisy second takes one away, so this many undo any proof
_POP = const(2)  # of the level: an electrode lets go with a peak this high

# A repetition is a peak of at least this share of the level, whose pace changes by at most this:
_LEAST_REPEATED = const(0.6)
_MOST_PACE_CHANGE = const(0.25)
_MOST_REPETITIONS = const(4)


class Heart:
    """Heights are those of the band, and times are the numbers of frames.

    `proven` is the height of the beats before a brief loss, or 0: with it, silence is asystole and
    not an empty seat.
    """

    def __init__(self, height: float, clutter: float, proven: float) -> None:
        self.clutter = clutter  # running mean of the peaks that were no beats
        self.last = -SECOND  # the last beat
        self.beats = self._clear = 0
        self._settled = 0  # the count of beats that outlasts the last pop
        self._tall = self._pace = self._repetitions = 0  # the last tall peak, and its run
        self.expect(height)
        if height < _POP * proven:
            self.expect(proven)
            self.beats = self._clear = 2 * _PROOF

    def expect(self, height: float) -> None:
        self._heights = [height] * _RECENT
        self.level = self.least = self.lasting = height

    def is_proven(self) -> bool:
        return self._clear >= _PROOF

    def has_popped(self) -> bool:
        """Whether an electrode may have let go, and few beats have come since."""
        return self.beats < self._settled

    def heed_pop(self, height: float) -> None:
        if height > _POP * self.level:
            self._settled = self.beats + _PROOF

    def repetitions(self, frame: int, height: float, alike: bool) -> int:
        """Noise makes the odd likely peak, but not one shape over and over at a steady pace."""
        if height < _LEAST_REPEATED * self.level:
            return 0
        pace, count = frame - self._tall, self._repetitions
        steady = not count or abs(pace - self._pace) < _MOST_PACE_CHANGE * self._pace
        self._repetitions = min(count + 1, _MOST_REPETITIONS) if steady and alike else 0
        self._tall, self._pace = frame, pace
        return self._repetitions

    def accept(self, frame: int, height: float, clear: bool) -> None:
        self.last = frame
        self.beats += 1
        if clear and self._clear < _MOST_PROOF:
            self._clear += 1
        self._heights[self.beats % _RECENT] = height
        ranked = sorted(self._heights)
        self.least, self.level = ranked[0], ranked[_RECENT // 2]
        self.lasting += (min(self.level, 2 * self.lasting or height) - self.lasting) / _LASTING
        self.clutter = _CLUTTER_KEPT * min(self.clutter, self.level)

    def reject(self, height: float) -> None:
        self.clutter += (height - self.clutter) / _CLUTTER_PEAKS

    def doubt(self) -> None:
        """A second was noisy. After long noise the seat may be empty."""
        if self._clear:
            self._clear -= 1
