"""Weighs what the ECG and the witnesses show, second by second, and gives the verdicts."""

from ..arrays import const, np
from ..clock import Clock
from ..records import GOOD, Contact
from .records import (
    BEATING,
    NO_WITNESS,
    PULSE_GOES_ON,
    PULSE_STOPPED,
    STILL,
    SUSPECT,
    VENTRICULAR,
    Verdict,
)
from .trace import Look, Trace
from .witness import Witness

# Evidence of a ventricular rhythm is the sum of the network's log odds:
_COST = const(0.5)  # less this for each second,
_MOST_GAIN = const(4)  # and within these limits.
_MOST_LOSS = const(4)
_ENOUGH = const(12)
_ENOUGH_UNPULSED = const(8)  # if a witness saw the pulse stop
_MOST_EVIDENCE = const(14)

_PACES = const(5)  # seconds, whose median is the pace
_FAST_PER_MIN = const(147)  # 150, less the error of that measure
_FLUTTER_PER_MIN = const(220)  # a slower rhythm that repeats itself is a tachycardia,
_TACHYCARDIA_S = const(10)  # which must last so long

_STILL = const(0.2)  # of the beats' height: no second that is lower holds a complex
_MOST_HUM = const(0.5)  # of that height: more is an electrode in the air
_CLEAR_QUALITY = const(80)  # of a beat whose height is learned,
_LEVEL_BEATS = const(8)  # as a running mean over so many
_PROOF = const(4)  # such beats show that the leads are on a body,
_BLINK_S = const(4)  # until they have been off for longer than this

_PPG_LAG_US = const(1_500_000)  # the pulse wave is searched a second at a time


class Examiner:
    """`push` the ECG at the detector's working rate, and pass all records through `annotate`."""

    def __init__(self, clock: Clock, factor: int, witnessed: bool = False) -> None:
        self.sounds, self.pulse_wave, self._witnessed = Witness(), Witness(), witnessed
        self._clock, self._factor = clock, factor
        self._trace = Trace(clock.rate_hz / factor)
        self._count = 0  # of the ECG's own samples
        self._first = self._next = 0  # the numbers of the trace's first second, and of the unread
        self._clear_us = 0  # the last clear beat
        self._level = self._height = 0.0
        self._proof = self._off_s = self._still_s = self._lasted_s = 0
        self._evidence = 0.0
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
        annotated: list[tuple[int, ...]] = []
        for record in records:
            if type(record) is Contact and (verdict := self._second(record)):
                annotated.append(verdict)
            annotated.append(record)
        del self._trace.heights[: self._next - self._first]
        self._first = self._next
        return annotated

    def _second(self, contact: Contact) -> "Verdict | None":
        trace, end_us = self._trace, contact.time_us
        witness = self._witness(contact) if self._witnessed else NO_WITNESS
        due = self._clock.index(end_us) // self._factor // trace.second
        while self._next < due and self._next - self._first < len(trace.heights):
            look = trace.looks.pop(self._next, None)
            self._weigh_height(trace.heights[self._next - self._first], look, contact)
            if look or self._evidence:
                self._weigh_waves(look, witness)
            self._next += 1
        if witness == PULSE_GOES_ON and (self._still_s or self._evidence):
            return Verdict(end_us, BEATING, 0, 0, witness)
        if self._finding == VENTRICULAR or (self._finding and not self._still_s):
            return Verdict(end_us, self._finding, min(self._lasted_s, 255), self._pace, witness)
        if self._still_s > 1:
            return Verdict(end_us, STILL, min(self._still_s, 255), 0, witness)
        return None

    def _witness(self, contact: Contact) -> int:
        heard = self.sounds.says(contact.time_us)
        felt = self.pulse_wave.says(contact.time_us - _PPG_LAG_US)
        if contact.mic != GOOD:  # noise may hide the sounds, or fake them
            heard = NO_WITNESS
        return PULSE_GOES_ON if PULSE_GOES_ON in (heard, felt) else heard or felt

    def _weigh_height(self, height: float, look: "Look | None", contact: Contact) -> None:
        before, self._height, level = self._height, height, self._level
        self._off_s = 0 if height else self._off_s + 1
        if self._off_s > _BLINK_S:
            self._proof = 0
        if (
            self._proof >= _PROOF
            and 0 < height < _STILL * level
            and not (look and look.hum > _MOST_HUM * level)
        ):
            self._still_s += 1
            return
        self._still_s = 0
        if ((contact.ecg == GOOD and not look) or self._finding == VENTRICULAR) and height:
            self._proof += 1
            self._level += (min(max(height, before), 2 * level or height) - level) / min(
                self._proof, _LEVEL_BEATS
            )

    def _weigh_waves(self, look: "Look | None", witness: int) -> None:
        gain = max(-_MOST_LOSS, min(look.ventricular - _COST, _MOST_GAIN)) if look else -_MOST_LOSS
        self._evidence = evidence = max(0, min(self._evidence + gain, _MOST_EVIDENCE))
        if not evidence:
            self._finding = self._lasted_s = 0
            self._paces = []
            return
        self._lasted_s += 1
        self._paces = self._paces[1 - _PACES :] + [look.pace_per_min if look else 0]
        self._pace = pace = sorted(self._paces)[len(self._paces) // 2]
        if self._finding == VENTRICULAR:
            return
        enough = _ENOUGH_UNPULSED if witness == PULSE_STOPPED else _ENOUGH
        fast = (
            not pace
            or pace >= _FLUTTER_PER_MIN
            or (pace >= _FAST_PER_MIN and self._lasted_s >= _TACHYCARDIA_S)
        )
        self._finding = VENTRICULAR if evidence >= enough and fast and gain > 0 else SUSPECT
