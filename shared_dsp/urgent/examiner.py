"""Weighs what the ECG and the witnesses show, second by second, and gives the verdicts.

A height is a second's steepest slope, and the level is the height of this person's clear beats.
"""

from ..arrays import const, np
from ..clock import Clock
from ..records import FROM_ECG, GOOD, Beat, Contact
from .records import (
    BEATING,
    HIDDEN,
    PULSE_GOES_ON,
    PULSE_STOPPED,
    STILL,
    SUSPECT,
    VENTRICULAR,
    Verdict,
)
from .trace import Look, Trace
from .witness import Witness

# The evidence of a ventricular rhythm is a running sum of the network's log odds.
_MOST_GAIN = const(4)  # in one second, and the most loss
_ENOUGH = const(15)
_ENOUGH_UNPULSED = const(10)  # if a witness has lost the pulse
_MOST_EVIDENCE = const(16)  # so that it is gone four seconds after the rhythm

# Each second adds a bonus, by its height as a share of the level. Noise only adds to the beats, so
# lower waves have taken their place, unless they are as low as the atria's. Waves far higher than
# the beats get none.
BONUS = const(1.5)  # a missed arrest costs more than a false alarm
_LOW_BONUS = const(2.5)
_ATRIAL_BONUS = const(-1)
_FIRST_BONUS = const(1)  # before any beat has set a level
_LOW = const(0.8)
_HIGH = const(1.5)
_BEAT_COST = const(1)  # of a clear beat, since the network recalls a run for seconds after it,
_RACING_US = const(450_000)  # unless it follows the last so soon

_PACES = const(6)  # seconds, half of which must have a pace for the rhythm to have one
_FAST_PER_MIN = const(147)  # 150, less the error of that measure
_FLUTTER_PER_MIN = const(220)  # a slower rhythm that has a pace is a tachycardia,
_TACHYCARDIA_S = const(10)  # which must last so long

# As shares of the level:
_DEAD = const(0.005)  # no body is this quiet, but an amplifier at its rail is
_LEAST_WAVES = const(0.06)
_STILL = const(0.2)  # a lower second holds no complex, though it may hold P waves
_STILL_AFTER = const(0.4)  # the same after an arrhythmia, until clear beats are back
_BUSY = const(0.5)  # a higher second may hold one
_MOST_HUM = const(0.5)  # more is an electrode in the air
_JOLT = const(0.4)  # a drift in the second still second, too late for a T wave, shows an amplifier
_DAZZLED_S = const(3)  # that comes back from a jump, which hides the beats for so long
_SETTLED_S = const(3)  # still seconds that are not believed, unless an arrhythmia came first

_CLEAR_QUALITY = const(80)  # of a clear beat
_PROOF = const(4)  # seconds with one show that the leads are on a body,
_BLINK_S = const(4)  # until they have been off for longer than this
_LEVEL_S = const(8)  # such seconds, over which the level is a running mean

_PAUSE_US = const(2_000_000)  # without a beat, after which a witness speaks for the heart,
_TRANSIT_US = const(1_000_000)  # if its last pulse came too late to be that beat's
_PPG_LAG_US = const(1_500_000)  # the pulse wave is searched a second at a time


class Examiner:
    """`push` the ECG at the detector's working rate, and pass all records through `annotate`."""

    def __init__(self, clock: Clock, factor: int, witnessed: bool = False) -> None:
        self.sounds, self.pulse_wave, self._witnessed = Witness(), Witness(), witnessed
        self._clock, self._factor = clock, factor
        self._trace = Trace(clock.rate_hz / factor)
        self._count = 0  # of the ECG's own samples
        self._first = self._next = 0  # the numbers of the trace's first second, and of the unread
        self._beats: list[Beat] = []  # that no Contact has passed yet
        self._last_us = 0  # the last that one has
        self._level = self._height = self._evidence = 0.0
        self._proof = self._aftermath = 0  # seconds with clear beats: seen, and still wanted
        self._off_s = self._still_s = self._dazzled_s = self._lasted_s = 0
        self._paces: list[int] = []
        self._finding = self._pace = 0

    def push(self, count: int, samples: np.ndarray) -> None:
        """`count` samples of the ECG have given these."""
        self._count += count
        self._trace.push(samples)

    def skip(self, count: int) -> None:
        self._count += count
        self._trace.skip(self._count // self._factor - self._trace.count)

    def annotate(self, records: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
        """The records, with each Verdict before its Contact."""
        found: list[tuple[int, ...]] = []
        for record in records:
            if type(record) is Beat:
                self._beats.append(record)
            elif type(record) is Contact and (verdict := self._second(record)):
                found.append(verdict)
            found.append(record)
        del self._trace.heights[: self._next - self._first]
        self._first = self._next
        return found

    def _second(self, contact: Contact) -> "Verdict | None":
        end_us, ecg, mic = contact
        trace, beats, clear, calm = self._trace, self._beats, False, False
        while beats and beats[0][0] < end_us:
            beat_us, source, _, quality = beats.pop(0)
            if quality >= _CLEAR_QUALITY and source == FROM_ECG and ecg == GOOD:
                clear, calm = True, beat_us - self._last_us > _RACING_US
            self._last_us = beat_us
        witness = self._witnessed and self._witness(end_us, mic)
        due = self._clock.index(end_us) // self._factor // trace.second
        for height in trace.heights[self._next - self._first : max(0, due - self._first)]:
            look = trace.looks.pop(self._next, None)
            self._weigh_height(height, look, clear, end_us - self._last_us)
            if look or self._evidence:
                self._weigh_waves(look, calm, witness)
            self._next += 1
        verdict = None
        if self._height and (witness or self._finding or self._still_s or self._dazzled_s):
            verdict = self._verdict(end_us, int(witness))
        # The beat detector may lose a heart and yet call the signal good. A true pause is quiet.
        paused = ecg == GOOD and end_us - self._last_us > _PAUSE_US
        if paused and not verdict and not 0 < self._height < _BUSY * self._level:
            return Verdict(end_us, HIDDEN, 0, 0, int(witness))
        return verdict

    def _witness(self, end_us: int, mic: int) -> int:
        heard, felt = self.sounds.says(end_us), self.pulse_wave.says(end_us - _PPG_LAG_US)
        if mic != GOOD or felt == PULSE_GOES_ON:  # noise may hide the sounds, or fake them
            return felt
        return heard or felt

    def _weigh_height(self, height: float, look: "Look | None", clear: bool, quiet_us: int) -> None:
        before, self._height, level = self._height, height, self._level
        self._off_s = 0 if height else self._off_s + 1
        if self._off_s > _BLINK_S:
            self._proof = self._aftermath = 0
            self._level = 0.0
        if self._finding == VENTRICULAR:
            self._aftermath = _PROOF
        elif clear and not self._evidence:
            self._learn(height if height > before else before)  # the beat lies in one of the two
        most = _STILL_AFTER if self._aftermath else _STILL
        proven = self._aftermath or self._proof >= _PROOF
        if proven and _DEAD * level < height < most * level:
            self._still_s = 0 if look and look.hum > _MOST_HUM * level else self._still_s + 1
        else:
            self._still_s = 0
        if self._dazzled_s:
            self._dazzled_s -= 1
        elif look and look.drift > _JOLT * level and self._still_s == 2 and not self._aftermath:
            self._dazzled_s = _DAZZLED_S * (quiet_us < 2 * _PAUSE_US)

    def _learn(self, height: float) -> None:
        """The first beats may ride on artefacts, so the level starts from the lowest of them."""
        level = self._level or height
        if self._proof < _PROOF:
            self._proof += 1
            self._level = min(level, height)
        else:
            self._level = level + (min(height, 2 * level) - level) / _LEVEL_S
        if self._aftermath:
            self._aftermath -= 1

    def _bonus(self) -> float:
        if not self._level:
            return _FIRST_BONUS
        share = self._height / self._level
        if share < _LOW:
            return _ATRIAL_BONUS if share < _STILL else _LOW_BONUS
        return BONUS if share < _HIGH else 0

    def _weigh_waves(self, look: "Look | None", calm: bool, witness: int) -> None:
        gain = -_MOST_GAIN
        if look and self._height > _LEAST_WAVES * self._level:
            gain = max(gain, min(look.odds + self._bonus() - _BEAT_COST * calm, _MOST_GAIN))
        self._evidence = max(0, min(self._evidence + gain, _MOST_EVIDENCE))
        if not self._evidence:
            self._finding = self._lasted_s = 0
            self._paces = []
            return
        self._lasted_s += 1
        self._paces = self._paces[1 - _PACES :] + [look.pace if look else 0]
        paces = sorted([pace for pace in self._paces if pace])
        self._pace = pace = paces[len(paces) // 2] if 2 * len(paces) >= len(self._paces) else 0
        enough = self._evidence >= (_ENOUGH_UNPULSED if witness == PULSE_STOPPED else _ENOUGH)
        slowest = _FAST_PER_MIN if self._lasted_s >= _TACHYCARDIA_S else _FLUTTER_PER_MIN
        named = gain > 0 and (self._finding == VENTRICULAR or (enough and not 0 < pace < slowest))
        self._finding = VENTRICULAR if named else SUSPECT
        if named and not self._level:  # the leads went on during it
            self._level = self._height

    def _verdict(self, end_us: int, witness: int) -> "Verdict | None":
        finding, lasted_s, pace = self._finding, self._lasted_s, self._pace
        pulse_us = max(self.sounds.last_us, self.pulse_wave.last_us)
        unseen = end_us - self._last_us > _PAUSE_US and pulse_us - self._last_us > _TRANSIT_US
        if witness == PULSE_GOES_ON and (finding == VENTRICULAR or unseen):
            finding, lasted_s, pace = BEATING, 0, 0
        elif self._dazzled_s and finding != VENTRICULAR:
            finding, lasted_s, pace = HIDDEN, 0, 0
        elif self._still_s and finding != VENTRICULAR:
            believed = self._still_s > (1 if self._aftermath else _SETTLED_S)
            finding, lasted_s, pace = STILL * believed, self._still_s, 0
        return Verdict(end_us, finding, min(lasted_s, 255), pace, witness) if finding else None
