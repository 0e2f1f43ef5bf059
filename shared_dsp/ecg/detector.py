"""ECG samples in; beats and each second's signal quality out."""

from ..arrays import np
from ..clock import US_PER_S, Clock
from ..filters import Decimator
from ..records import AFTER_GAP, FROM_ECG, GOOD, NOISY, OFF, Beat
from .path import Path
from .peaks import AHEAD, Peak, PeakFinder

LEAST_WORKING_RATE_HZ = 120
OPENING_S = 2.0  # heard before anything is judged, to learn the signal's scale
SHORTEST_S = 0.5  # a shorter stretch between gaps is not searched

# A second with no beat is quiet enough to have shown one, against the height of recent beats, if:
QUIET_FLOOR = 0.2  # the band's median is below this,
QUIET_PEAK = 0.6  # and its largest peak,
QUIET_SWING = 6.0  # and the swing of the unfiltered signal.


class Detector:
    """Appends to `beats`, and to `seconds` an (end_us, state) once that second's beats are given.

    Takes 125 Hz to 8 kHz, either polarity and any gain. Block size changes nothing.
    """

    def __init__(self, clock: Clock, mains_hz: int = 50) -> None:
        self.beats: list = []
        self.seconds: list = []
        self._clock = clock
        self._mains_hz = mains_hz
        self._factor = max(1, int(clock.rate_hz // LEAST_WORKING_RATE_HZ))
        self._rate_hz = clock.rate_hz / self._factor
        self._count = 0
        self._end_us = (clock.time_us(0) // US_PER_S + 1) * US_PER_S  # of the oldest open second
        self._restart()

    def push(self, samples: np.ndarray) -> None:
        self._count += len(samples)
        samples = self._decimator.push(samples)
        if not len(samples):
            return
        if self._finder:
            self._search(self._finder, samples)
        else:
            self._opening.append(samples)
            if self._count - self._origin >= OPENING_S * self._clock.rate_hz + self._factor:
                self._open()

    def skip(self, count: int) -> None:
        """Pass over samples that are lost. What follows may be another person, so start afresh."""
        if not count:
            return
        self.finish()
        self._count = self._origin = self._count + count
        resumed_us = self._clock.time_us(self._count)
        self._pass_seconds(resumed_us, OFF)
        self._broken = self._end_us - resumed_us < US_PER_S

    def finish(self) -> None:
        """Decide all that the samples so far leave open."""
        if self._count == self._origin:
            return
        if not self._finder and self._count - self._origin >= SHORTEST_S * self._clock.rate_hz:
            self._open()
        finder = self._finder
        if finder:
            padding = finder.padding()
            for _ in range(AHEAD + 5):
                self._search(finder, padding)
            self._path.wait_until(None)
            self._give_beats()
            while self._backgrounds:
                self._close_second()
        self._pass_seconds(self._clock.time_us(self._count), NOISY)
        self._restart()

    def _restart(self) -> None:
        self._origin = self._count  # the first sample of this stretch
        self._decimator = Decimator(self._factor)
        self._opening: list = []
        self._finder: PeakFinder | None = None
        self._path = Path(self._rate_hz)
        self._backgrounds: list = []  # of the seconds searched but not yet closed
        self._flags = AFTER_GAP
        self._broken = False  # samples of the oldest open second are missing
        self._heard = False  # there has been a beat
        self._beats = 0
        self._doubt = self._clutter = 0.0

    def _open(self) -> None:
        samples, self._opening = np.concatenate(tuple(self._opening)), []
        opening = samples[: int(OPENING_S * self._rate_hz)]
        self._finder = finder = PeakFinder(self._rate_hz, self._mains_hz, opening)
        self._plan(finder)
        # Small pieces, or the buffers would keep the size of the opening for good.
        for start in range(0, len(opening), finder.frame):
            self._search(finder, opening[start : start + finder.frame])
        if len(samples) > len(opening):
            self._search(finder, samples[len(opening) :])

    def _plan(self, finder: PeakFinder) -> None:
        """Find the frame past which the next second can hold no further peak."""
        self._due_us = self._end_us + len(self._backgrounds) * US_PER_S
        self._due = (self._clock.index(self._due_us) - self._origin) // self._factor
        self._stop = (self._due + finder.lag) // finder.frame + 1

    def _search(self, finder: PeakFinder, samples: np.ndarray) -> None:
        finder.push(samples)
        path = self._path
        while True:
            peak = finder.next_peak(self._stop)
            if peak:
                if peak.index >= 0 and self._origin + peak.index * self._factor < self._count:
                    path.add(peak)
                    self._give_beats()
            elif finder.reached(self._stop) and self._due_us <= self._clock.time_us(self._count):
                self._backgrounds.append(finder.background() + (finder.level,))
                path.wait_until(self._due)
                self._give_beats()
                waiting_us = self._time_us(path.waiting[0]) if path.waiting else self._due_us
                while self._backgrounds and self._end_us <= waiting_us:
                    self._close_second()
                self._plan(finder)
            else:
                return

    def _time_us(self, peak: Peak) -> int:
        offset = peak.offset * self._factor - self._decimator.delay
        return self._clock.time_us(self._origin + peak.index * self._factor, offset)

    def _give_beats(self) -> None:
        for peak, is_beat in self._path.decided:
            time_us = self._time_us(peak)
            while self._backgrounds and time_us >= self._end_us:
                self._close_second()
            if is_beat:
                quality = max(0, min(100, round(50 + 10 * peak.odds)))
                self.beats.append(Beat(max(time_us, 0), FROM_ECG, self._flags, quality))
                self._flags = 0
                self._beats += 1
                self._heard = True
                self._doubt = min(self._doubt, peak.odds)
            else:
                self._clutter = max(self._clutter, peak.size)
        self._path.decided.clear()

    def _close_second(self) -> None:
        floor, swing, level = self._backgrounds.pop(0)
        if self._broken or not (swing or self._beats):
            state = OFF
        elif self._beats:
            state = NOISY if self._doubt < -1 or self._clutter > 1 else GOOD
        else:
            quiet = floor < QUIET_FLOOR * level and swing < QUIET_SWING * level
            state = GOOD if self._heard and quiet and self._clutter < QUIET_PEAK else NOISY
        if state != GOOD and not self._beats:
            self._flags = AFTER_GAP
        self.seconds.append((self._end_us, state))
        self._end_us += US_PER_S
        self._broken, self._beats = False, 0
        self._doubt = self._clutter = 0.0

    def _pass_seconds(self, time_us: int, state: int) -> None:
        while self._end_us <= time_us:
            self.seconds.append((self._end_us, OFF if self._broken else state))
            self._end_us += US_PER_S
            self._broken = False
