"""The microphone as a stage of the pipeline: samples in; beats, contact and sounds out."""

from ..arrays import const, np
from ..clock import US_PER_S, Clock
from ..records import AFTER_GAP, FROM_MIC, GOOD, NOISY, OFF, Beat
from .boundary import DEFAULT_BF_CURVE
from .describer import Describer
from .envelope import Envelope
from .tape import Tape
from .tracker import MAX_INTERVAL, Tracker

_R_TO_FIRST_SOUND_US = const(48_000)  # the median over 67 records of CinC 2016 set a
_MAX_STILL_TICKS = const(30_000)  # silence for longer than this is taken for an empty seat
_HIDING = const(0.25)  # of the heart sounds' power: noise this loud may hide them
_EMPTY = const(0.1)  # of the floor under them: the body's own murmur has gone too
_RUMBLE = const(2)  # the low band's floor over the high band's; a converter's own noise is flat


class Microphone:
    """Appends to `beats`, at most 3 s late, and to `seconds`, as (end_us, state).

    A second is GOOD while beats are followed, and also when they stop and nothing else changes,
    since a beat would then be heard. Otherwise it is NOISY, or OFF if there is only silence.
    """

    def __init__(self, clock: Clock, bf_curve: tuple | None = None) -> None:
        self.beats: list = []
        self.seconds: list = []
        self._tape = Tape(clock)
        self._envelope = Envelope(self._tape.rate_hz)
        self._describer = Describer(self._tape, bf_curve or DEFAULT_BF_CURVE)
        self._end_us = (clock.time_us(0) // US_PER_S + 1) * US_PER_S
        self._restart()

    def push(self, samples: np.ndarray) -> None:
        self._tape.push(samples)
        while True:
            peaks = self._envelope.step(self._tape.history)
            if peaks is None:
                return
            self._track(peaks, False)

    def skip(self, count: int) -> None:
        if count:
            self.finish()
            self._tape.splice(count)
            self._restart()
            self._close(self._tape.heard_us(), OFF)

    def finish(self) -> None:
        if self._envelope.now:
            self._track(self._envelope.step(self._tape.history, True) or [], True)
        self._close(self._tape.heard_us(), self._state)

    def describe(self, beats: list, settled_us: int, final: bool) -> list:
        """The `Sound` and `Apex` records that the merged beats so far complete."""
        records = self._describer.push(beats, settled_us, final)
        self._tape.release()
        return records

    def _restart(self) -> None:
        self._envelope.start(self._tape.start)
        self._tracker = Tracker()
        self._state = OFF
        self._last_tick = 0
        self._sound_power = self._floor = 0.0  # as they were while beats were heard
        self._recent: list = []  # (loudest, floor) of the steps not yet settled

    def _track(self, peaks: list, final: bool) -> None:
        envelope, tracker, recent = self._envelope, self._tracker, self._recent
        recent.append((envelope.loudest, sum(envelope.floors)))
        for tick, follows, quality in tracker.push(peaks, envelope.now, final):
            time_us = self._time_us(tick)
            if time_us >= self._end_us - US_PER_S:
                self._close(time_us, self._state)
                flags = 0 if follows and self._state == GOOD else AFTER_GAP
                self.beats.append(Beat(time_us, FROM_MIC, flags, quality))
                self._state, self._last_tick = GOOD, tick
                # Geometric means, which one knock cannot carry off.
                power, floor = recent[0]
                self._sound_power = (self._sound_power or power) ** 0.8 * power**0.2
                self._floor = (self._floor or floor) ** 0.8 * floor**0.2
        self._judge(tracker.settled - self._last_tick)
        self._close(self._time_us(tracker.settled), self._state)
        if len(recent) > 4:
            recent.pop(0)

    def _judge(self, still_ticks: int) -> None:
        if self._state == GOOD and still_ticks <= MAX_INTERVAL:
            return
        loudest, floor = self._recent[0]
        low, high = self._envelope.floors
        if loudest > _HIDING * self._sound_power > 0:
            self._state = NOISY
        elif self._state != GOOD:
            self._state = NOISY if loudest and low > _RUMBLE * high else OFF
        elif not loudest or floor < _EMPTY * self._floor or still_ticks > _MAX_STILL_TICKS:
            self._state = OFF

    def _time_us(self, tick: int) -> int:
        envelope = self._envelope
        position, rest = divmod(tick * envelope.hop, envelope.frame_ticks)
        offset = envelope.delay + rest / envelope.frame_ticks
        return self._tape.time_us(self._tape.start + position, offset) - _R_TO_FIRST_SOUND_US

    def _close(self, time_us: int, state: int) -> None:
        while self._end_us <= time_us:
            self.seconds.append((self._end_us, state))
            self._end_us += US_PER_S
