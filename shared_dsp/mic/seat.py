"""What the level of the signal says: a jolt, a pause, a road, or an empty seat."""

from collections import namedtuple

from ..arrays import const
from ..records import GOOD, NOISY, OFF
from .records import EMPTY, OCCUPIED, UNKNOWN
from .whitener import SOUND_BANDS, Whitener

# One step's powers and floor, as the whitener has them, and its level against the heart's.
_Step = namedtuple("_Step", ("powers", "floor", "level"))
HUSHED, USUAL, JOLTED = -1, 0, 1

_HUSH = const(0.25)  # of the heart's usual power: a beat would stand out of less
_JOLT = const(6)  # times that power: a beat may be lost in more
_EMPTY = const(0.1)  # of the floor between the beats: the body's own murmur has gone too
_RUMBLE = const(0.6)  # the slope's power under 22 Hz over that above 42; white noise gives 0.06
_HISS = const(0.4)  # and that from 22 to 42 Hz; white noise gives 0.2
_USUAL_STEPS = const(8)  # over which the usual levels are running means
_MOST_RISE = const(3)  # times its usual level, that a jolt counts for
_LONGEST_INTERVAL_STEPS = const(2)  # without a beat
_TRUSTED_STEPS = const(5)  # of clear beats and no jolt, before their end is taken for a pause
_LONGEST_PAUSE_STEPS = const(30)  # after which a sensor that has lost touch is likelier
_LAG_STEPS = const(2)  # by which the beats are settled after their signal


class SeatState:
    """`state` is the channel's for a `Contact`, and `presence` the `Seat` record's.

    The state is GOOD while beats are followed. When they stop it stays so only if a clear heart's
    own bands have fallen silent, with no movement between, since a beat would then be heard.
    """

    def __init__(self, signal: Whitener) -> None:
        self._signal = signal
        self._usual = [0.0] * len(signal.powers)  # as they were while beats were heard
        self._usual_floor = 0.0
        self.restart()

    def restart(self) -> None:
        self.state, self.presence = OFF, UNKNOWN
        self._recent = [_Step(self._usual, 0.0, USUAL)] * (_LAG_STEPS + 1)
        self._weights: list[float] = []
        self._still_steps = self._clear_steps = 0

    def listen(self) -> None:
        """Take the signal's new step."""
        signal = self._signal
        level = self._level(signal.powers)
        self._recent.pop(0)
        self._recent.append(_Step(signal.powers[:], signal.floor, level))
        if level == JOLTED:
            self._clear_steps = 0

    def level(self, start: int, end: int) -> int:
        """The higher of the levels at two positions within the last steps."""
        signal, recent = self._signal, self._recent
        first = recent[max(-len(recent), (start - signal.end) // signal.step)]
        last = recent[max(-len(recent), (end - 1 - signal.end) // signal.step)]
        return max(first.level, last.level)

    def hear(self, weights: "list[float]", clear: bool) -> None:
        """The step has settled beats, by a shape with these weights."""
        powers, floor, _ = self._recent[0]
        fresh = not self._weights or self._still_steps > 2 * _LONGEST_INTERVAL_STEPS
        for band, power in enumerate(powers):
            self._usual[band] = power if fresh else _towards(self._usual[band], power)
        self._usual_floor = floor if fresh else _towards(self._usual_floor, floor)
        self._clear_steps = self._clear_steps * (not fresh) + 1 if clear else 0
        self._weights, self._still_steps = weights, 0
        self.state, self.presence = GOOD, OCCUPIED

    def miss(self, breathing: bool) -> None:
        """The step has settled no beat."""
        self._still_steps += 1
        powers, floor, level = self._recent[0]
        if self.state == GOOD and self._still_steps <= _LONGEST_INTERVAL_STEPS:
            return
        known, hushed = bool(self._weights), level == HUSHED
        vacated = floor < _EMPTY * self._usual_floor
        patient = self._clear_steps >= _TRUSTED_STEPS and self._still_steps <= _LONGEST_PAUSE_STEPS
        if self.state == GOOD and hushed and patient and not vacated:
            return
        rumbling = sum(powers[SOUND_BANDS:]) > _RUMBLE * powers[0]
        self.state = NOISY if floor and (rumbling or (known and not hushed)) else OFF
        # A flat line is a fault, and a body whose heart has stopped is not an empty seat.
        hissing = powers[1] < _HISS * powers[0]
        empty = (
            self.state == OFF and floor > 0 and (vacated if known else hissing and not breathing)
        )
        self.presence = EMPTY if empty else OCCUPIED if breathing else UNKNOWN

    def _level(self, powers: "list[float]") -> int:
        """That of most of the bands that show the heart, by their weights."""
        weights, vote, total = self._weights, 0.0, 0.0
        for band in range(len(weights) - 1):
            # The loudness, whose weight comes last, is that of the bands of the sounds.
            weight = max(weights[band], weights[-1] if band < SOUND_BANDS else 0)
            total += weight
            if powers[band] < _HUSH * self._usual[band]:
                vote -= weight
            elif powers[band] > _JOLT * self._usual[band]:
                vote += weight
        return HUSHED if 2 * vote < -total else JOLTED if 2 * vote > total else USUAL


def _towards(usual: float, level: float) -> float:
    return usual + (min(level, _MOST_RISE * usual or level) - usual) / _USUAL_STEPS
