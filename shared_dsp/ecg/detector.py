"""ECG samples in; beats and each second's signal quality out."""

from ..arrays import const, np
from ..breathing import Height, HeightMeter
from ..clock import US_PER_S, Clock
from ..filters import Decimator
from ..records import AFTER_GAP, FROM_ECG, GOOD, NOISY, OFF, Beat
from .path import Path, Peak
from .peaks import PeakFinder

_LEAST_WORKING_HZ = const(120)
_OPENING_S = const(2)  # heard before anything is judged, to learn the signal's scale
_BLINK_S = const(4)  # after a longer loss it may be another person, or nobody
_PADDING_FRAMES = const(13)  # carry the last sample through the filter and the look ahead
_PIECE = const(25)  # working samples: less than a board's block
_EVEN_QUALITY = const(50)  # of a beat that is as likely as not
_QUALITY_PER_ODDS = const(10)


class Detector:
    """Appends to `beats`, and to `seconds` an (end_us, state) once that second's beats are given.

    Takes 125 Hz to 8 kHz, either polarity and any gain. Block size changes nothing.
    """

    def __init__(self, clock: Clock, mains_hz: int = 50) -> None:
        self.beats: list[Beat] = []
        self.seconds: list[tuple[int, int]] = []
        self._heights: list[Height] = []  # of the beats that have not been described
        self._clock = clock
        self._mains_hz = mains_hz
        self.factor = max(1, int(clock.rate_hz // _LEAST_WORKING_HZ))
        self._rate_hz = clock.rate_hz / self.factor
        self._count = self._last_us = self._resumed_us = self._lost = 0
        self._proven = 0.0  # the beats' height when sample `_lost` was lost
        self._end_us = (clock.time_us(0) // US_PER_S + 1) * US_PER_S  # of the oldest open second
        self._states: list[int] = []  # of the open seconds that have been searched
        self._restart()

    def push(self, samples: np.ndarray) -> np.ndarray:
        """Returns the samples at the working rate, one for each `factor`."""
        self._count += len(samples)
        samples = self._decimator.push(samples)
        if self._finder:
            self._search(self._finder, samples)
        elif len(samples):
            self._opening.append(samples)
            if self._count - self._origin >= _OPENING_S * self._clock.rate_hz + self.factor:
                self._open()
        return samples

    def skip(self, count: int) -> None:
        """Pass over samples that are lost, and start afresh."""
        if count:
            if self._finder:
                self._proven, self._lost = self._finder.proven(), self._count
            self.finish()
            self._count = self._origin = self._count + count
            self._resumed_us = self._clock.time_us(self._count)
            self._close(self._resumed_us, True)

    def finish(self) -> None:
        """Decide all that the samples so far leave open. Under half a second is not searched."""
        if self._count == self._origin:
            return
        if not self._finder and 2 * (self._count - self._origin) >= self._clock.rate_hz:
            self._open()
        if self._finder:
            for _ in range(_PADDING_FRAMES):
                self._search(self._finder, self._finder.band.padding())
            self._give(self._path.expire(None))
        self._close(self._clock.time_us(self._count), True)
        self._restart()

    def describe(self, beats: list[Beat], settled_us: int, final: bool) -> list[Height]:
        """The heights of the ECG's among `beats`. No beat is to come before `settled_us`."""
        heights, found, at = self._heights, [], 0
        for beat in beats:
            while at < len(heights) and heights[at].time_us <= beat.time_us:
                if heights[at].time_us == beat.time_us and beat.source == FROM_ECG:
                    found.append(heights[at])
                at += 1
        while at < len(heights) and (final or heights[at].time_us < settled_us):
            at += 1
        del heights[:at]
        return found

    def _restart(self) -> None:
        self._origin = self._count  # the first sample of this stretch
        self._decimator = Decimator(self.factor, 2)  # of order 2, it has no delay
        self._opening: list[np.ndarray] = []
        self._finder: PeakFinder | None = None
        self._path = Path(self._rate_hz)
        self._meter = HeightMeter()
        self._flags = AFTER_GAP

    def _open(self) -> None:
        samples, self._opening = np.concatenate(tuple(self._opening)), []
        opening = samples[: int(_OPENING_S * self._rate_hz)]
        proven = self._proven * (self._origin - self._lost <= _BLINK_S * self._clock.rate_hz)
        self._finder = finder = PeakFinder(self._rate_hz, self._mains_hz, opening, proven)
        self._plan()
        # Small pieces, or the buffers would keep the size of the opening for good.
        for start in range(0, len(opening), _PIECE):
            self._search(finder, opening[start : start + _PIECE])
        if len(samples) > len(opening):
            self._search(finder, samples[len(opening) :])

    def _plan(self) -> None:
        """Find the end of the next second to search, as a time and as a working sample."""
        self._due_us = self._end_us + len(self._states) * US_PER_S
        self._due = (self._clock.index(self._due_us) - self._origin) // self.factor

    def _search(self, finder: PeakFinder, samples: np.ndarray) -> None:
        finder.band.push(samples)
        path, last = self._path, (self._count - self._origin) // self.factor
        while True:
            peak = finder.next_peak(self._due)
            if peak:
                if 0 <= peak.sample < last:
                    self._give(path.add(peak))
            elif finder.band.passed and self._due <= last:
                self._states.append(finder.state())
                if path.waiting:
                    self._give(path.expire(self._due))
                self._close(self._time_us(path.waiting[0]) if path.waiting else self._due_us, False)
                self._plan()
            else:
                return

    def _time_us(self, peak: Peak) -> int:
        return self._clock.time_us(
            self._origin + peak.sample * self.factor, peak.offset * self.factor
        )

    def _give(self, peaks: list[Peak]) -> None:
        for peak in peaks:
            time_us = self._time_us(peak)
            if time_us < 0:
                time_us = 0
            if self._states:
                self._close(time_us, False)
            score = _EVEN_QUALITY + _QUALITY_PER_ODDS * peak.odds
            quality = 100 if score > 100 else 0 if score < 0 else round(score)
            self.beats.append(Beat(time_us, FROM_ECG, self._flags, quality))
            self._heights.append(self._meter.measure(time_us, peak.size, peak.baseline))
            self._flags, self._last_us = 0, time_us

    def _close(self, time_us: int, unsearched: bool) -> None:
        """Give the seconds that end by `time_us`: those searched, or the `unsearched` too."""
        while (self._states or unsearched) and self._end_us <= time_us:
            state = self._states.pop(0) if self._states else NOISY
            start_us = self._end_us - US_PER_S
            if start_us < self._resumed_us:
                state = OFF
            elif state != GOOD and self._last_us < start_us:
                self._flags = AFTER_GAP  # this second may have hidden a beat
            self.seconds.append((self._end_us, state))
            self._end_us += US_PER_S
