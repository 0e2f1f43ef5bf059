"""PPG samples in, Pulse records out.

The features are those of Kasbekar 2023, with three departures. Clean pulses are chosen by rule,
not by eye. Arrival is timed at the steepest rise and not at the peak, which reflected waves move.
The foot is where the tangent at the steepest rise meets the level of the valley before it.
"""

from ..arrays import const, np
from ..clock import Clock
from ..filters import Decimator, History, lowpass
from ..records import Beat
from .arrival import Arrival
from .records import Pulse
from .shape import LONGEST_S, PULSES, Shape, Upstroke, level

_CUTOFF_HZ = const(8.0)
_FILTER_S = const(0.3)
_SMOOTH_HZ = const(50)  # the least rate at which pulses are measured, if the input has it
_BATCH_S = const(1.0)  # each array operation allocates, so short blocks wait for more
_LONGEST_RISE_S = const(0.5)
# A rise is a pulse if it reaches this share of the last one, which a dicrotic wave does not.
_THRESHOLD = const(0.5)
_THRESHOLD_FADES_S = const(2.5)


class Pleth:
    """Finds pulses by themselves, then times them from the R peaks, if there are any."""

    def __init__(self, clock: Clock) -> None:
        self.upstrokes: list[tuple[int, float]] | None = None  # a list gets each time and height
        self._clock = clock
        self._factor = max(1, int(clock.rate_hz / (2 * _SMOOTH_HZ)))
        rate_hz = clock.rate_hz / self._factor
        self._taps = lowpass(rate_hz, min(_CUTOFF_HZ, 0.4 * rate_hz), _FILTER_S)
        self._batch = int(_BATCH_S * rate_hz)
        self._stride = max(1, int(rate_hz / _SMOOTH_HZ))
        self._rate_hz = rate_hz / self._stride
        self._shape = Shape(self._rate_hz)
        self._arrival = Arrival()
        self._waiting: list[tuple[list[int], tuple[int, ...]]] = []
        self._count = 0
        self._restart()

    def _restart(self) -> None:
        self._origin = self._count
        self._decimator = Decimator(self._factor) if self._factor > 1 else None
        self._raw = History(self._batch + len(self._taps))
        self._wave = History(int((LONGEST_S + _LONGEST_RISE_S) * self._rate_hz) + 8)
        self._valley = 0
        self._last: Upstroke | None = None
        self._shape.restart()

    def push(self, samples: np.ndarray) -> None:
        self._count += len(samples)
        self._raw.append(self._decimator.push(samples) if self._decimator else samples)
        if self._raw.end - self._wave.end * self._stride >= self._batch:
            self._scan()

    def skip(self, count: int) -> None:
        self._count += count
        if self._raw.end:
            self._scan()
            self._restart()
        self._origin = self._count

    def describe(self, beats: list[Beat], settled_us: int, final: bool) -> list[Pulse]:
        """The Pulse records whose R peaks have all been given."""
        if final:
            self._scan()
        self._arrival.add(beats)
        waiting, records = self._waiting, []
        while waiting:
            times_us, fields = waiting[0]
            if times_us[-1] > settled_us and not final:
                break
            waiting.pop(0)
            records.append(Pulse(times_us[-1], self._arrival.pat_100us(times_us), *fields))
        if beats:
            self._arrival.forget(beats[-1].time_us)
        return records

    def _scan(self) -> None:
        """Smooth the new samples, and look at each rise among them."""
        raw, wave, reach = self._raw, self._wave, len(self._taps) - 1
        done = wave.end
        start = done * self._stride
        if start >= raw.end:
            return
        smooth = np.convolve(raw.view(start - reach, raw.end), self._taps)
        smooth = smooth[reach : -reach : self._stride]
        wave.append(smooth.copy() if self._stride > 1 else smooth)
        rising = wave.view(done - 1, wave.end) > wave.view(done - 2, wave.end - 1)
        values = wave.values
        for turn in np.nonzero(rising[1:] != rising[:-1])[0].tolist():
            index = done - 1 + turn
            at = index - wave.start
            if values[at + 1] > values[at]:
                self._valley = index
            else:
                self._rise(index)

    def _rise(self, peak: int) -> None:
        """Keep the rise to `peak` if it is an upstroke."""
        wave, last = self._wave, self._last
        values, start = wave.values, wave.start
        valley = max(self._valley, peak - int(_LONGEST_RISE_S * self._rate_hz))
        base = values[valley - start]
        height = values[peak - start] - base
        if last:
            fade = (peak - last.sample) / self._rate_hz / _THRESHOLD_FADES_S
            if height < _THRESHOLD * last.height * (1 - fade):
                return
        slopes = wave.view(valley, peak + 2) - wave.view(valley - 1, peak + 1)
        step = int(np.argmax(slopes))
        if not 0 < step < len(slopes) - 1 or peak - valley < 2:
            return
        slope = memoryview(slopes)
        index = valley + step - 1
        steepest = 0.5 + _vertex(slope[step - 1], slope[step], slope[step + 1])
        foot = steepest - (level(wave, index, steepest) - base) / slope[step]
        at = peak - start
        rise = peak - index + _vertex(values[at - 1], values[at], values[at + 1]) - foot
        self._take(Upstroke(index, steepest, foot, rise, base, height))

    def _take(self, upstroke: Upstroke) -> None:
        """An upstroke closes the pulse before it."""
        last, self._last = self._last, upstroke
        if self.upstrokes is not None:
            self.upstrokes.append((self._time_us(upstroke.sample, 0), upstroke.height))
        if last:
            shape = self._shape
            shape.add(self._wave, self._time_us(last.sample, last.steepest), last, upstroke)
            if len(shape.times_us) == PULSES:
                self._waiting.append((shape.times_us, shape.take()))

    def _time_us(self, index: int, offset: float) -> int:
        """The time of a point of the smoothed wave, without the filters' delays."""
        step = self._stride * self._factor
        delay = len(self._taps) // 2 * self._factor
        late = self._decimator.delay if self._decimator else 0
        return self._clock.time_us(self._origin + index * step - delay, offset * step - late)


def _vertex(before: float, top: float, after: float) -> float:
    """Where the parabola through three samples peaks, from the middle one."""
    bend = before - 2 * top + after
    return 0.5 * (before - after) / bend if bend < 0 else 0.0
