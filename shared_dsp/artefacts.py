"""Finds the missed, extra and misplaced beats where no ECG vouches for each beat.

The classes, and a limit that follows the person's own steps between intervals, are those of
Lipponen and Tarvainen 2019. Unlike them, this streams, and it marks intervals and moves no beat.
"""

from .arrays import TYPE_CHECKING
from .lorenz import LONGEST_RR_US
from .records import AFTER_GAP, ARTEFACT, Beat, Contact
from .tracker import BeatTracker

if TYPE_CHECKING:
    from typing import Any

_AHEAD = 5  # intervals that a doubtful one waits for
_REMEMBERED = 24  # intervals that the usual step is taken from
_LEVEL_OF = 5  # and the usual interval
_FEW_STEPS = 12
_SHORTEST_US = 200_000  # no heart beats faster than 300 a minute

# Shares of the usual interval, unless they say otherwise.
_IRREGULAR_STEP = 0.11  # with a usual step over this, the next interval cannot be foreseen
_LEAST_MISSED = 1.5  # nearer two intervals than one; a shorter one may be a long sinus interval
_SURELY_MISSED = 1.75  # however long its neighbours are
_PAST_THE_CREST = 1.2  # of the longest interval nearby
_EARLY = 0.8  # after so short an interval, a long one is a premature beat's pause
_SPLIT_WITHIN = 0.2  # how nearly the parts around an extra beat add up to one interval
_LEAST_SHIFT = 0.06  # of a misplaced beat
_PREMATURE_SHIFT = 0.12  # a beat as early as this may be the heart's own, so it counts as premature
_ALWAYS_DOUBTED = 0.15  # a step this large is looked at, whatever the usual one is

# And these are multiples of the usual step.
_MISSED_STEPS = 6
_SHIFT_STEPS = 5


class SiftingTracker:
    """A BeatTracker that marks artefacts first. A Contact waits until its beats are judged."""

    def __init__(self) -> None:
        self._finder = _Finder()
        self._tracker = BeatTracker()
        self._waiting: list[Contact] = []

    @property
    def settled_us(self) -> int:
        return self._tracker.settled_us

    def push(
        self, found: list[Beat], contacts: list[Contact], final: bool = False
    ) -> "tuple[list[Beat], list[tuple[Any, ...]]]":
        """If `final`, no beat is held back for later ones."""
        beats, contacts = self._finder.push(found, final), self._waiting + contacts
        held, count = self._finder.held, len(contacts)
        while held and count and contacts[count - 1].time_us > held[0].time_us:
            count -= 1
        self._waiting = contacts[count:]
        return self._tracker.push(beats, contacts[:count])


class _Finder:
    """Gives an ordinary beat back at once, and a doubtful one when five more have come."""

    def __init__(self) -> None:
        self.held: list[Beat] = []
        self._last_us = 0  # of the last beat given back
        self._sound_us: list[int] = []  # the last intervals that were no artefacts
        self._plain_us = 0.0  # a step under this raises no doubt

    def push(self, beats: list[Beat], final: bool) -> list[Beat]:
        """The beats that are now judged, with ARTEFACT set where it is due."""
        beats = self.held + beats
        sound_us, last_us, spoilt = self._sound_us, self._last_us, 0
        self.held = []
        for at, (time_us, source, flags, quality) in enumerate(beats):
            rr_us = time_us - last_us
            # A pause is left alone: it is kept out of HRV anyway, and the alerts must see it.
            linked = not flags & AFTER_GAP and rr_us <= LONGEST_RR_US
            doubtful = linked and (not sound_us or abs(rr_us - sound_us[-1]) >= self._plain_us)
            if doubtful and not spoilt:
                ahead_us = _intervals_us(last_us, beats[at : at + _AHEAD + 1])
                if len(ahead_us) <= _AHEAD and at + len(ahead_us) == len(beats) and not final:
                    beats, self.held = beats[:at], beats[at:]
                    break
                spoilt = self._judge(ahead_us)
            if spoilt:
                beats[at] = Beat(time_us, source, flags | ARTEFACT, quality)
                spoilt -= 1
            elif linked:
                sound_us.append(rr_us)
                if len(sound_us) == 2 * _REMEMBERED:
                    self._forget()
            last_us = time_us
        self._last_us = last_us
        return beats

    def _forget(self) -> None:
        del self._sound_us[:_REMEMBERED]
        self._plain_us = _plain_step_us(_median(self._sound_us), _usual_step(self._sound_us))

    def _judge(self, ahead_us: list[int]) -> int:
        """How many intervals are artefacts, from the first of `ahead_us` on."""
        before_us = self._sound_us[-_REMEMBERED:]
        known_us = before_us if len(before_us) >= _LEVEL_OF else before_us + ahead_us
        usual_us = _median(known_us[-_LEVEL_OF:])
        step_us = _usual_step(before_us + ahead_us)
        self._plain_us = _plain_step_us(usual_us, step_us)
        if ahead_us[0] < _SHORTEST_US:
            return _extra(ahead_us, usual_us) or 1
        if _beyond_all(ahead_us, before_us):
            return 1
        if step_us > _IRREGULAR_STEP * usual_us:
            return 0
        last_us = before_us[-1] if before_us else usual_us
        if last_us < _EARLY * usual_us < ahead_us[0]:
            return 0
        spoilt = _extra(ahead_us, usual_us) or _misplaced(ahead_us, last_us, step_us)
        # In bigeminy the short intervals pass for the usual ones, but each long one has its like.
        if spoilt or (len(before_us) > 1 and ahead_us[0] < _PAST_THE_CREST * before_us[-2]):
            return spoilt
        return _missed(ahead_us, last_us, usual_us, step_us)


def _extra(ahead_us: list[int], usual_us: int) -> int:
    """Two or three intervals that make one. If no usual interval follows, the heart is racing."""
    for count in (2, 3):
        parts_us, after_us = ahead_us[:count], ahead_us[count:]
        if len(parts_us) == count and abs(sum(parts_us) - usual_us) < _SPLIT_WITHIN * usual_us:
            return count if not after_us or max(after_us) > _EARLY * usual_us else 0
    return 0


def _misplaced(ahead_us: list[int], last_us: int, step_us: int) -> int:
    """One interval has gained what the next has lost, between two that are alike."""
    if len(ahead_us) < 3:
        return 0
    first_us, second_us, next_us = ahead_us[:3]
    late_us = (first_us - second_us) / 2
    shift_us = abs(late_us)
    if shift_us < max(_LEAST_SHIFT * last_us, _SHIFT_STEPS * step_us):
        return 0
    if -late_us > _PREMATURE_SHIFT * last_us:
        return 0
    mean_us = (first_us + second_us) / 2
    return 2 if max(abs(mean_us - last_us), abs(mean_us - next_us)) < shift_us / 2 else 0


def _beyond_all(ahead_us: list[int], before_us: list[int]) -> bool:
    """A missed beat that shows however irregular the heart is. One more may lie ahead."""
    rr_us, others_us = ahead_us[0], before_us + sorted(ahead_us[1:])[:-1]
    if len(others_us) <= _FEW_STEPS:
        return False
    beside_us = before_us[-1:] + ahead_us[1:2]
    mean_us = sum(beside_us) / len(beside_us)
    # In the trough of a deep breath, two intervals are little longer than one at its crest.
    doubled = rr_us > _SURELY_MISSED * mean_us and before_us[-1] > _EARLY * before_us[-2]
    return rr_us > (_PAST_THE_CREST if doubled else _LEAST_MISSED) * max(others_us)


def _missed(ahead_us: list[int], last_us: int, usual_us: int, step_us: int) -> int:
    """Far longer than the intervals around it. If all that follow are long, the heart is slow."""
    rr_us, after_us = ahead_us[0], ahead_us[1:] or [usual_us]
    around_us = max(usual_us, min(after_us))
    if rr_us < around_us + _MISSED_STEPS * step_us:
        return 0
    # A sinus node can brake within one beat, but it takes several to speed up again.
    alone = rr_us > _LEAST_MISSED * max(around_us, last_us, after_us[0])
    return int(alone or rr_us > _SURELY_MISSED * around_us)


def _plain_step_us(usual_us: int, step_us: int) -> float:
    least_us = max(_LEAST_SHIFT * usual_us, _SHIFT_STEPS * step_us) / 2  # see `_misplaced`
    return min(least_us + step_us, _ALWAYS_DOUBTED * usual_us)


def _intervals_us(last_us: int, beats: list[Beat]) -> list[int]:
    """Those that end at `beats`, up to a gap or a pause."""
    intervals_us = []
    for beat in beats:
        if beat.flags & AFTER_GAP or beat.time_us - last_us > LONGEST_RR_US:
            break
        intervals_us.append(beat.time_us - last_us)
        last_us = beat.time_us
    return intervals_us


def _median(values: list[int]) -> int:
    return sorted(values)[(len(values) - 1) // 2] if values else 0


def _usual_step(intervals_us: list[int]) -> int:
    """The median step. Of a few, two artefacts spoil half, so then it is a smaller one."""
    steps_us = [abs(after - before) for before, after in zip(intervals_us, intervals_us[1:])]
    if len(steps_us) < _FEW_STEPS:
        steps_us = sorted(steps_us)[: len(steps_us) * 2 // 3]
    return _median(steps_us)
