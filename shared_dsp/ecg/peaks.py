"""Finds the peaks of the QRS band and weighs the evidence that each is a beat."""

import math

from ..arrays import FLOAT, np
from ..filters import Fir, History, bandpass
from .network import log_odds
from .shapes import OUTGROWN, Shapes

BAND_HZ = (9, 32)
BAND_SPAN_S = 0.2
FRAMES_PER_S = 25  # a frame is the largest magnitude of the band in 40 ms
AHEAD, BEHIND = 6, 33  # the frames known on each side of the one being judged
OUTLINE_BEFORE, OUTLINE_AFTER = 4, 6  # frames of unfiltered signal around R
FEATURES = 19 + OUTLINE_BEFORE + OUTLINE_AFTER
ROUNDING = 3e-7  # of the signal's offset: what 32-bit arithmetic makes of a flat line


class Peak:
    """A possible beat, `offset` samples after sample `index`."""

    def __init__(self, index: int, offset: float, odds: float, size: float) -> None:
        self.index = index
        self.offset = offset
        self.odds = odds  # natural log, from the waveform alone
        self.size = size  # against the recent beats


class PeakFinder:
    """`push` samples at 120 to 240 Hz, then take `next_peak` until there is none.

    `opening`, the first seconds of the same signal, only sets the scale.
    """

    def __init__(self, rate_hz: float, mains_hz: int, opening: np.ndarray) -> None:
        self.frame = frame = round(rate_hz / FRAMES_PER_S)
        taps = bandpass(rate_hz, BAND_HZ[0], BAND_HZ[1], BAND_SPAN_S)
        self._fir = Fir(taps, len(taps) // 2 + (AHEAD + OUTLINE_BEFORE + 6) * frame)
        self._band = History((AHEAD + 7) * frame)
        self._shapes = Shapes(self._band, 2 * frame)
        self._hz_per_radian = rate_hz / (2 * math.pi)
        notch = np.array([1, -2 * math.cos(2 * math.pi * mains_hz / rate_hz), 1], dtype=FLOAT)
        self._mean = np.convolve(np.ones(frame - 2, dtype=FLOAT), notch)
        self._mean /= np.sum(self._mean)
        self.features = np.zeros(FEATURES, dtype=FLOAT)

        first = sorted(self._frames_of(Fir(taps).push(opening)))
        self._frames = [first[len(first) // 2]] * BEHIND
        self._first = -BEHIND  # the number of the first of `_frames`
        self._next = 0  # the frame to judge next
        self._heights = [first[-1]] * 5  # of the last beats
        self.level = self._least = first[-1]  # their median and their least
        self._clutter = self._frames[0]  # running mean of the peaks that were no beats
        self._last_beat = 0
        self.lag = self._fir.delay + 3 * frame  # no R lies farther before its frame

    def push(self, samples: np.ndarray) -> None:
        band, frame = self._band, self.frame
        start = band.end // frame * frame
        band.append(self._fir.push(samples))
        spent = self._next - BEHIND - self._first
        del self._frames[:spent]
        self._first += spent
        self._frames += self._frames_of(band.view(start, band.end))

    def next_peak(self, stop: int) -> "Peak | None":
        """The next peak in a frame before number `stop`, as far as the samples allow."""
        frames, first = self._frames, self._first
        end = min(stop - first, len(frames) - AHEAD)
        for at in range(self._next - first, end):
            height = frames[at]
            if (
                frames[at - 1] < height >= frames[at + 1]
                and frames[at - 2] < height >= frames[at + 2]
                and frames[at - 3] < height >= frames[at + 3]
            ):
                peak = self._weigh(at, height)
                if peak:
                    self._next = first + at + 1
                    return peak
        self._next = max(self._next, first + end)
        return None

    def padding(self) -> np.ndarray:
        """A frame of the last sample, to push after the end."""
        signal = self._fir.history
        return np.zeros(self.frame, dtype=FLOAT) + signal.values[signal.end - 1 - signal.start]

    def reached(self, stop: int) -> bool:
        return self._next >= stop

    def background(self) -> tuple:
        """The band's median over the last 1.3 s, and the signal's swing over the last 0.6 s."""
        at = self._next - self._first
        end = (self._next + AHEAD) * self.frame
        recent = self._fir.history.view(end - (AHEAD + 9) * self.frame, end)
        low, high = float(np.min(recent)), float(np.max(recent))
        swing = high - low if high - low > ROUNDING * abs(high) else 0.0
        return sorted(self._frames[at - BEHIND : at])[BEHIND // 2], swing

    def _frames_of(self, band: np.ndarray) -> list:
        count = len(band) // self.frame
        if not count:
            return []
        magnitudes = abs(band[: count * self.frame]).reshape((count, self.frame))
        return np.max(magnitudes, axis=1).tolist()

    def _weigh(self, at: int, height: float) -> "Peak | None":
        frames, band, shapes = self._frames, self._band, self._shapes
        number = self._first + at
        silence = number - self._last_beat
        if height < 0.04 * self._least and silence < FRAMES_PER_S:
            return None
        before, after = max(frames[at - 8 : at - 3]), max(frames[at + 4 : at + AHEAD + 1])
        if height < 0.15 * before or height < 0.25 * after:
            return None
        ranked = sorted(frames[at - BEHIND : at + AHEAD + 1])
        index = number * self.frame
        signal = self._fir.history
        if height < 1.5 * ranked[12] or height <= ROUNDING * abs(
            signal.values[index - signal.start]
        ):
            return None

        values, start = band.values, band.start
        while abs(values[index - start]) != height:
            index += 1
        index = shapes.place(index)
        left, top, right = (values[index - start + k] for k in (-1, 0, 1))
        bend = 2 * top - left - right
        offset = (right - left) / (2 * bend) if abs(right - left) < abs(bend) else 0.0

        features, floor = memoryview(self.features), height / 200
        k = 0
        for other in (
            self.level,
            self._least,
            self._clutter,
            ranked[8],
            ranked[19],
            ranked[29],
            before,
            max(frames[at - 14 : at - 8]),
            after,
            frames[at - 1] + frames[at + 1],
            frames[at - 2] + frames[at - 3],
            frames[at + 2] + frames[at + 3],
        ):
            features[k] = math.log((other + floor) / height) / 2
            k += 1
        features[12] = 3 * shapes.usual_fit - 2
        features[13] = 3 * max(shapes.usual_fit, shapes.other_fit) - 2
        features[14] = 3 * shapes.typical_fit - 2
        features[15] = shapes.usual.share
        features[16] = silence / (2 * FRAMES_PER_S)
        features[17] = math.sqrt(abs(bend) / height) * self._hz_per_radian / 8 - 2
        features[18] = abs(top) / height
        centre = index - self._fir.delay
        self._outline(centre, shapes.sign / (4 * height), features)
        odds = log_odds(self.features)

        size = height / (self.level + floor)
        if odds > 0:
            shapes.learn(index, height > OUTGROWN * abs(top))
            self._last_beat = number
            self._heights = self._heights[1:] + [height]
            self._least, _, self.level, _, _ = sorted(self._heights)
        else:
            self._clutter += (height - self._clutter) / 6
        return Peak(centre, offset, odds, size)

    def _outline(self, centre: int, scale: float, features: memoryview) -> None:
        """The steps between 40 ms means around R, which show what the band hides."""
        frame, count = self.frame, OUTLINE_BEFORE + OUTLINE_AFTER + 1
        start = centre - OUTLINE_BEFORE * frame - frame // 2
        rows = self._fir.history.view(start, start + count * frame).reshape((count, frame))
        means = memoryview(np.dot(rows, self._mean))
        for k in range(1, count):
            features[18 + k] = (means[k] - means[k - 1]) * scale
