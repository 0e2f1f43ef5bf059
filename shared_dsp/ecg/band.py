"""The QRS band of the signal, cut into frames, and the frames that stand out of it."""

import math

from ..arrays import FLOAT, const, dot, np, row_max
from ..filters import Fir, History, bandpass

_LOW_HZ = const(9)  # electrode motion and T waves lie mostly below the band, mains above it
_HIGH_HZ = const(32)
_SPAN_S = const(0.2)
_BASELINE_S = const(0.2)  # whole periods of either mains frequency

# A frame is the largest magnitude of the band in 40 ms. These count frames:
SECOND = const(25)
AHEAD = const(6)  # known after the one being judged,
BEHIND = const(33)  # and before it
_EARLIEST_R = const(3)  # before the frame that it is found by
_BAND_BEHIND = const(6)  # of the band's samples, for the match of a shape
_SIGNAL_BEHIND = const(9)  # of the unfiltered ones, for the outline of a peak


class Band:
    """`push` samples at 120 to 240 Hz, then take `next_summit` until there is none.

    Sample k of `filtered` is centred on sample k - `delay` of `signal`. Frames are numbered from
    the first sample, and frame n is `frames[n - first]`.
    """

    def __init__(self, rate_hz: float, opening: np.ndarray) -> None:
        self.rate_hz = rate_hz
        self.frame = frame = round(rate_hz / SECOND)  # in samples
        taps = bandpass(rate_hz, _LOW_HZ, _HIGH_HZ, _SPAN_S)
        self._fir = Fir(taps)
        self.delay = self._fir.delay
        self.signal = History(self.delay + (AHEAD + _SIGNAL_BEHIND) * frame)
        count = round(_BASELINE_S * rate_hz)
        self._mean = np.ones(count, dtype=FLOAT) / count
        self.filtered = History((AHEAD + _BAND_BEHIND) * frame)

        ranked = sorted(self._frames_of(Fir(taps).push(opening)[: len(opening) // frame * frame]))
        self.opening_median, self.opening_top = ranked[len(ranked) // 2], ranked[-1]
        self.frames = [self.opening_median] * BEHIND
        self.first = -BEHIND
        self.next = 0  # the frame to judge next
        self.passed = False

    def push(self, samples: np.ndarray) -> None:
        filtered, frame = self.filtered, self.frame
        start = filtered.end // frame * frame
        self.signal.append(samples)
        filtered.append(self._fir.push(samples))
        spent = self.next - BEHIND - self.first
        del self.frames[:spent]
        self.first += spent
        if filtered.end - start >= frame:
            self.frames += self._frames_of(filtered.view(start, filtered.end // frame * frame))

    def mend(self, at: int, start: int, samples: np.ndarray) -> None:
        """Put `samples` in the signal from `start` on, and judge `frames[at]` anew.

        They must lie within that frame or the next, where all that they feed has been filtered.
        """
        old, frame = self.signal.view(start, start + len(samples)), self.frame
        change = np.convolve(samples - old, self._fir.taps)
        old[:] = samples
        changed = self.filtered.view(start, start + len(change))
        changed += change
        first, end = start // frame, (start + len(change)) // frame + 1
        mended = self._frames_of(self.filtered.view(first * frame, end * frame))
        self.frames[first - self.first : end - self.first] = mended
        self.next = self.first + at

    def padding(self) -> np.ndarray:
        """A frame of the last sample, to push after the end."""
        signal = self.signal
        return np.zeros(self.frame, dtype=FLOAT) + signal.view(signal.end - 1, signal.end)

    def next_summit(self, index: int, least: float, until: int) -> int:
        """The place in `frames` of the next that tops three on either side, or 0 if there is none.

        It searches only just past sample `index`, and `passed` says whether it has come that far.
        Before frame `until`, it passes over all that are lower than `least`.
        """
        frames, first = self.frames, self.first
        stop = (index + self.delay) // self.frame + _EARLIEST_R + 1 - first
        start, end = self.next - first, len(frames) - AHEAD
        if stop < end:
            end = stop
        until -= first
        for at in range(start, end):
            if frames[at] < least and at < until:
                continue
            height = frames[at]
            if (
                frames[at - 1] < height >= frames[at + 1]
                and frames[at - 2] < height >= frames[at + 2]
                and frames[at - 3] < height >= frames[at + 3]
            ):
                self.next = first + at + (4 if at + 4 < end else 1)  # the next three are no higher
                return at
        if start < end:
            self.next = first + end
        self.passed = self.next - first >= stop
        return 0

    def top_of(self, at: int) -> int:
        """The sample that gives `frames[at]` its height."""
        values, start, height = self.filtered.values, self.filtered.start, self.frames[at]
        k = (self.first + at) * self.frame - start
        while -height < values[k] < height:
            k += 1
        return k + start

    def pitch_hz(self, index: int, height: float) -> float:
        """The frequency of a wave of this height, from how sharply the band turns at a sample."""
        values, at = self.filtered.values, index - self.filtered.start
        bend = abs(2 * values[at] - values[at - 1] - values[at + 1])
        return math.sqrt(bend / height) * self.rate_hz / (2 * math.pi)

    def crest(self, index: int) -> float:
        """Where the sinusoid through a sample and its two neighbours peaks, in samples from it.

        The band is narrow, so this errs by a third of what a parabola does.
        """
        values, at = self.filtered.values, index - self.filtered.start
        left, top, right = values[at - 1], values[at], values[at + 1]
        if abs(right - left) >= abs(2 * top - left - right):
            return 0.0  # on a slope
        cosine = (left + right) / (2 * top or 1)
        # The limits keep the sine from 0.
        turn = math.acos(-0.9 if cosine < -0.9 else 0.999 if cosine > 0.999 else cosine)
        return math.atan((right - left) / (2 * top * math.sin(turn) or 1)) / turn

    def baseline(self, index: int) -> float:
        """The mean of the unfiltered signal around a sample of the band."""
        count = len(self._mean)
        start = index - self.delay - count // 2
        return float(dot(self.signal.view(start, start + count), self._mean))

    def _frames_of(self, band: np.ndarray) -> list[float]:
        return row_max(abs(band).reshape((len(band) // self.frame, self.frame))).tolist()
