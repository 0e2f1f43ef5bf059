"""The microphone as a stage of the pipeline: samples in; beats, contact and sounds out."""

from ..arrays import FLOAT, TYPE_CHECKING, const, np
from ..clock import US_PER_S, Clock
from ..records import AFTER_GAP, FROM_MIC, GOOD, OFF, Beat
from .boundary import DEFAULT_BF_CURVE
from .breath import Breathing
from .describer import Describer
from .follower import Follower
from .records import OCCUPIED, UNKNOWN, Breath, Seat
from .seat import SeatState
from .shape import FRAMES, LEAD_FRAMES
from .tape import Tape
from .whitener import Whitener

if TYPE_CHECKING:
    from .records import Apex, Sound
    from .shape import Match

_R_TO_FIRST_WAVE_US = const(48_000)  # the first heart sound's median over CinC 2016 set a
_LESSON_LAG_US = const(3_000_000)  # the ECG's beats are taken this late, by when they have come
_LESSON_QUALITY = const(50)
_LATEST_STEPS = const(3)  # a beat comes within this, unless it is one of the opening's
_QUALITY_PER_HEIGHT = const(1.5)  # so 45 is what noise reaches, and 100 stands far clear of it
_REPORT_US = const(10_000_000)
_BEATS_PER_BREATH = const(2)  # what is any faster may be the heart itself


class Microphone:
    """Appends to `beats`, to `seconds` as (end_us, state), and `Seat` and `Breath` to `reports`.

    Beats come within 3 s, but for those of an opening of 5 to 16 s, from which the shape is
    learned. With a teacher there is no opening, and nothing is done until `teach` has been called.
    """

    def __init__(
        self, clock: Clock, bf_curve: "tuple[float, ...] | None" = None, has_teacher: bool = False
    ) -> None:
        self.beats: list[Beat] = []
        self.seconds: list[tuple[int, int]] = []
        self.reports: list[Seat | Breath] = []
        self._clock, self._has_teacher = clock, has_teacher
        self._tape = tape = Tape(clock)
        self._describer = Describer(tape, bf_curve or DEFAULT_BF_CURVE)
        self._signal = Whitener(tape.rate_hz)
        self._seat = SeatState(self._signal)
        self._follower = Follower(self._signal, self._seat, has_teacher)
        self._end_us = (clock.time_us(0) // US_PER_S + 1) * US_PER_S  # of the open second
        self._lessons_us: list[int] = []
        self._taught_us = clock.time_us(0)  # the ECG has given every beat before this
        self._last_us = self._interval_us = 0
        self._presence = -1  # as last reported
        self._gaps: list[tuple[int, int]] = []  # splices not yet reached, as the tape has them
        self._finished = False
        self._begin(0, 0)

    def push(self, samples: np.ndarray) -> None:
        self._tape.push(samples)
        if not self._has_teacher:
            self._listen()

    def skip(self, count: int) -> None:
        if count:
            self._gaps.append(self._tape.splice(count))
            if not self._has_teacher:
                self._listen()

    def teach(self, beats: "list[Beat]", seconds: "list[tuple[int, int]]") -> None:
        """Take the ECG's new beats and seconds, and go as far as they and the samples allow."""
        lessons_us = self._lessons_us
        lessons_us += [beat.time_us for beat in beats if beat.quality >= _LESSON_QUALITY]
        while lessons_us and lessons_us[0] < self._end_us - 2 * _LESSON_LAG_US:
            lessons_us.pop(0)  # they fell in a gap of the microphone's
        for end_us, state in seconds:
            self._taught_us = end_us
            if state != GOOD:
                lessons_us[:] = [at for at in lessons_us if not 0 < end_us - at <= US_PER_S]
        self._listen()

    def finish(self) -> None:
        """There are no more samples. A teacher must still give its last beats."""
        self._finished = True
        if not self._has_teacher:
            self._listen()

    def describe(self, beats: "list[Beat]", settled_us: int, final: bool) -> "list[Sound | Apex]":
        """The `Sound` and `Apex` records that the merged beats so far complete."""
        records = self._describer.push(beats, settled_us, final)
        self._tape.release(self._position)
        return records

    def _begin(self, position: int, index: int) -> None:
        """Start on the unbroken stretch from a position of the tape, which holds sample `index`."""
        signal = self._signal
        self._position = position  # of the next step's margin
        self._first = signal.end  # the stretch's first position in the whitened signal
        self._index = index + signal.margin * self._tape.factor  # and the sample there
        self._breathing = Breathing(signal.step / signal.rate_hz)
        self._seat.restart()

    def _listen(self) -> None:
        """Take every whole step, and end every stretch that is over."""
        signal, tape, gaps = self._signal, self._tape, self._gaps
        length = signal.step + 2 * signal.margin
        while True:
            end = gaps[0][0] if gaps else tape.history.end
            if self._position + length <= end:
                lessons = self._lessons()
                if lessons is None:
                    return
                samples = tape.history.view(self._position, self._position + length)
                self._breathing.push(samples[: signal.step])
                self._step(samples, lessons)
                self._position += signal.step
            elif gaps:
                self._flush(end)
                self._begin(*gaps[0])
                self._close(self._clock.time_us(gaps.pop(0)[1]), OFF, UNKNOWN)
            else:
                if self._finished:
                    self._flush(end)
                    self._close(tape.heard_us(), self._seat.state, self._seat.presence)
                return

    def _lessons(self) -> "list[int] | None":
        """Where the ECG's beats start that the next step learns from. None if it must wait."""
        if not self._has_teacher:
            return []
        signal, lessons_us = self._signal, self._lessons_us
        until_us = self._time_us(signal.end + signal.step) - _LESSON_LAG_US
        if until_us > self._taught_us and not self._finished:
            return None
        starts = []
        while lessons_us and lessons_us[0] < until_us:
            wave_index = self._clock.index(lessons_us.pop(0) + _R_TO_FIRST_WAVE_US)
            start = self._tape.steps(wave_index - self._index) - LEAD_FRAMES * signal.hop
            if start >= 0:
                starts.append(self._first + start)
        return starts

    def _flush(self, end: int) -> None:
        """Settle a stretch that ends at a position of the tape, as if its last sample were held."""
        signal, seat = self._signal, self._seat
        if signal.end == self._first:
            return
        rest = self._tape.history.view(self._position, end)
        last = signal.end + len(rest) - signal.margin
        samples = np.full(2 * (signal.step + signal.margin), memoryview(rest)[-1], dtype=FLOAT)
        samples[: len(rest)] = rest
        for start in (0, signal.step):
            signal.push(samples[start : start + signal.step + 2 * signal.margin])
            seat.listen()
            found = self._follower.step([], self._breathing.plain(), bool(start))
            self._give(found, last - FRAMES * signal.hop // 2)
        self._close(self._time_us(last + signal.hop), seat.state, seat.presence)
        self._first = signal.end

    def _step(self, samples: np.ndarray, lessons: "list[int]") -> None:
        signal, follower, seat = self._signal, self._follower, self._seat
        breathing = self._breathing.plain()
        signal.push(samples)
        seat.listen()
        found = follower.step(lessons, breathing, False)
        if self._give(found, signal.end) and follower.trial:
            seat.hear(follower.trial.shape.weights, follower.clear)
        else:
            seat.miss(breathing)
        self._close(self._r_us(follower.settled, 0), seat.state, seat.presence)

    def _give(self, found: "list[tuple[Match, int]]", before: int) -> bool:
        """Give the beats that start in this stretch before a position, and say if there are any."""
        seat, count = self._seat, len(self.beats)
        for (at, offset, height), flags in found:
            time_us = self._r_us(at, offset)
            if self._first <= at < before and time_us >= self._end_us - US_PER_S:
                self._close(time_us, seat.state, seat.presence)
                if seat.state != GOOD:
                    flags |= AFTER_GAP
                quality = min(100, int(_QUALITY_PER_HEIGHT * height))
                self.beats.append(Beat(time_us, FROM_MIC, flags, quality))
                if not flags & AFTER_GAP:
                    self._interval_us = time_us - self._last_us
                self._last_us = time_us
                seat.state, seat.presence = GOOD, OCCUPIED
                if at < self._signal.end - _LATEST_STEPS * self._signal.step:
                    self._describer.lost_us = time_us
        return len(self.beats) > count

    def _time_us(self, position: int, offset: float = 0.0) -> int:
        """The time of a position of the whitened signal, in this stretch."""
        tape = self._tape
        return tape.time_us(self._index + (position - self._first) * tape.factor, offset)

    def _r_us(self, start: int, offset: float) -> int:
        trial = self._follower.trial
        lead = trial.lead if trial else LEAD_FRAMES
        return self._time_us(start + lead * self._signal.hop, offset) - _R_TO_FIRST_WAVE_US

    def _close(self, time_us: int, state: int, presence: int) -> None:
        """Give the seconds that end by `time_us`, and the reports that are due with them."""
        while self._end_us <= time_us:
            end_us = self._end_us
            due = end_us % _REPORT_US == 0
            if due or presence != self._presence:
                self.reports.append(Seat(end_us, presence))
                self._presence = presence
            rate = self._breathing.rate_per_min() if due and presence == OCCUPIED else 0
            if 0 < rate * _BEATS_PER_BREATH * (self._interval_us or 1) < 60 * US_PER_S:
                self.reports.append(Breath(end_us, round(10 * rate)))
            self.seconds.append((end_us, state))
            self._end_us += US_PER_S
