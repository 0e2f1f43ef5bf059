"""Finds the peaks of the QRS band and weighs the evidence that each is a beat."""

import math

from ..arrays import FLOAT, const, np
from ..filters import ROUNDING, Fir, History, bandpass, swing
from ..records import GOOD, NOISY, OFF
from .network import log_odds
from .shapes import Shapes

_LOW_HZ = const(9)  # electrode motion and T waves lie mostly below the band, mains above it
_HIGH_HZ = const(32)
_SPAN_S = const(0.2)
_SECOND = const(25)  # in frames. A frame is the largest magnitude of the band in 40 ms
_AHEAD = const(6)  # frames known after the one being judged
_BEHIND = const(33)  # and before it
_OUTLINE = const(10)  # frames of unfiltered signal around R,
_OUTLINE_R = const(4)  # and which of them holds R
_PLAIN = const(8.0)  # the log odds of a beat so like the last ones that the network is not asked
_PROOF = const(4)  # so many clear beats show that there is a heart,
_UNPROVEN = const(1.3)  # and until then the log odds are this much lower, more as time passes

# Against the height of recent beats, a second is NOISY if the rejected peaks are as high as this:
_MOST_CLUTTER = const(0.55)
_UNDISTURBED = const(0.97)  # unless the beats are this alike: then the peaks are tall T waves
# After 2 s without a beat, also if the band's median or the unfiltered signal's swing is:
_MOST_FLOOR = const(0.25)
_MOST_SWING = const(3)
_MOST_HUM = const(1)  # a swing within 160 ms, too long ago to be the next beat
# An electrode lets go with a pop this high. Until a few more beats have come, less will do:
_POP = const(2)
_MOST_AFTER_POP = const(0.1)


class PeakFinder:
    """`push` samples at 120 to 240 Hz, then take `next_peak` until there is none.

    `opening`, the first seconds of the same signal, only sets the scale. `proven` is the height
    of the beats before a brief loss, or 0: with it, silence is asystole and not an empty seat.
    """

    def __init__(self, rate_hz: float, mains_hz: int, opening: np.ndarray, proven: float) -> None:
        self._frame = frame = round(rate_hz / _SECOND)
        self._rate_hz = rate_hz
        taps = bandpass(rate_hz, _LOW_HZ, _HIGH_HZ, _SPAN_S)
        self._fir = Fir(taps, len(taps) // 2 + (_AHEAD + _OUTLINE_R + 5) * frame)
        self._band = History((_AHEAD + 6) * frame)
        self._shapes = Shapes(self._band, 2 * frame)
        notch = np.array([1, -2 * math.cos(2 * math.pi * mains_hz / rate_hz), 1], dtype=FLOAT)
        self._mean = np.convolve(np.ones(frame - 2, dtype=FLOAT), notch)  # of a frame, less hum
        self._mean /= np.sum(self._mean)

        first = sorted(self._frames_of(Fir(taps).push(opening)[: len(opening) // frame * frame]))
        self._clutter = first[len(first) // 2]  # running mean of the peaks that were no beats
        self._frames = [self._clutter] * _BEHIND
        self._first = -_BEHIND  # the number of the first of `_frames`
        self._next = 0  # the frame to judge next
        self._last = -_SECOND  # the frame of the last beat
        self._beats = self._clear = self._popped = 0
        self._run = (0, 0, 0)  # the last tall peak's frame, pace and count of repeats
        self.passed = False
        self._expect(first[-1])
        if first[-1] < _POP * proven:
            self._expect(proven)
            self._beats = self._clear = 2 * _PROOF

    def push(self, samples: np.ndarray) -> None:
        band, frame = self._band, self._frame
        start = band.end // frame * frame
        band.append(self._fir.push(samples))
        spent = self._next - _BEHIND - self._first
        del self._frames[:spent]
        self._first += spent
        if band.end - start >= frame:
            self._frames += self._frames_of(band.view(start, band.end // frame * frame))

    def padding(self) -> np.ndarray:
        """A frame of the last sample, to push after the end."""
        signal = self._fir.history
        return np.zeros(self._frame, dtype=FLOAT) + signal.view(signal.end - 1, signal.end)

    def next_peak(self, index: int) -> "tuple | None":
        """The next (sample, offset from it, log odds), searching only just past sample `index`.

        `passed` then says whether the search has come that far.
        """
        frames, first = self._frames, self._first
        stop = (index + self._fir.delay) // self._frame + 4 - first  # R may be 3 frames early
        at, end = self._next - first, min(stop, len(frames) - _AHEAD)
        peak = None
        while at < end and not peak:
            height = frames[at]
            if height < frames[at + 3] or height < frames[at + 2] or height < frames[at + 1]:
                at += 1
                continue
            if height > frames[at - 1] and height > frames[at - 2] and height > frames[at - 3]:
                peak = self._weigh(at, height)
            at += 4 if at + 4 < end else 1  # the next three are no higher
        self._next, self.passed = first + at, at >= stop
        return peak

    def proven(self) -> float:
        """The height of the beats, or 0 if there may be no heart."""
        return self._level if self._clear >= _PROOF and self._beats >= self._popped else 0.0

    def state(self) -> int:
        """The quality of the second just searched."""
        silence, level = self._next - self._last, self._level
        noisy = self._clutter >= _MOST_CLUTTER * level
        if silence <= _SECOND - 3:
            noisy &= self._shapes.typical_fit < _UNDISTURBED
        else:
            at, end = self._next - self._first, (self._next + _AHEAD) * self._frame
            signal = self._fir.history.view(end - (_AHEAD + 9) * self._frame, end)
            recent = swing(signal)
            if not recent:
                return OFF
            if silence > 2 * _SECOND:
                ranked = sorted(self._frames[at - _BEHIND : at])
                noisy |= self._clear < _PROOF or ranked[_BEHIND // 2] > _MOST_FLOOR * level
                noisy |= recent > _MOST_SWING * level
                noisy |= swing(signal[: 4 * self._frame]) > _MOST_HUM * level
                noisy |= self._beats < self._popped and ranked[-1] > _MOST_AFTER_POP * level
        if noisy and self._clear:
            self._clear -= 1  # after long noise the seat may be empty
        return NOISY if noisy else GOOD

    def _expect(self, height: float) -> None:
        self._heights = [height] * 5  # of the last beats
        self._level = self._least = height  # their median and their least
        self._lasting = height  # the level over about 50 beats

    def _frames_of(self, band: np.ndarray) -> list:
        return np.max(abs(band).reshape((len(band) // self._frame, self._frame)), axis=1).tolist()

    def _weigh(self, at: int, height: float) -> "tuple | None":
        frames, shapes, number = self._frames, self._shapes, self._first + at
        silence = number - self._last
        if height < 0.04 * self._least and silence < _SECOND:
            return None
        before, after = max(frames[at - 8 : at - 3]), max(frames[at + 4 : at + _AHEAD + 1])
        index, signal = number * self._frame, self._fir.history
        rounding = ROUNDING * abs(signal.values[index - signal.start])
        # Beyond the two fixed bounds, a square would not fit a 32-bit float.
        if not max(0.15 * before, 0.25 * after, rounding, 1e-15) < height < 1e15:
            return None
        if self._beats < 3 and silence > 3 * _SECOND:  # the opening was no guide
            self._expect(max(frames[at - _BEHIND : at + _AHEAD + 1]))
        if height > _POP * self._level:
            self._popped = self._beats + _PROOF
        plain = 0.6 * self._level < height < 1.6 * self._level and before < 0.3 * height > after
        if not plain and height < 1.5 * sorted(frames[at - _BEHIND : at])[10]:
            return None

        values, start = self._band.values, self._band.start
        while abs(values[index - start]) != height:
            index += 1
        index = shapes.place(index)
        left, top, right = values[index - start - 1 : index - start + 2]
        bend = 2 * top - left - right
        offset = _crest(left, top, right) if abs(right - left) < abs(bend) else 0.0

        plain = plain and shapes.is_usual() and self._clutter < 0.3 * height
        odds = _PLAIN if plain else log_odds(self._features(at, index, before, after, bend))
        if self._clear < _PROOF:
            odds += self._repetition(number, height) - _UNPROVEN - min(silence / 75, 3)
        elif height < 0.2 * self._lasting and silence > _SECOND:
            # In a pause, P waves must not hide asystole, nor a drop in gain look like it.
            odds += 1.5 if shapes.fits[0] > 0.93 else -2.5
        if odds > 3 and self._clear < 3 * _PROOF:
            self._clear += 1
        if odds > 0:
            shapes.learn(index, not plain or self._beats % 4 == 0)  # plain beats teach little
            self._count(number, height)
        else:
            self._clutter += (height - self._clutter) / 6
            if silence > _SECOND and height > 0.6 * max(frames[at - 20 : at + _AHEAD + 1]):
                shapes.guess(index)
        return index - self._fir.delay, offset, odds

    def _repetition(self, number: int, height: float) -> float:
        """Noise makes the odd likely peak, but not one shape over and over at a steady pace."""
        if height < 0.6 * self._level:
            return 0.0
        last, pace, count = self._run
        steady = not count or abs(number - last - pace) < 0.25 * pace
        count = min(count + 1, 4) if steady and max(self._shapes.fits) > 0.9 else 0
        self._run = number, number - last, count
        return 2.0 * count

    def _count(self, number: int, height: float) -> None:
        self._last = number
        self._beats += 1
        self._heights = self._heights[1:] + [height]
        self._least, _, self._level, _, _ = sorted(self._heights)
        self._lasting += (min(self._level, 2 * self._lasting or height) - self._lasting) / 50
        self._clutter = 0.92 * min(self._clutter, self._level)

    def _features(self, at: int, index: int, before: float, after: float, bend: float) -> list:
        """The peak in frame `at`, whose R is at `index`, in numbers that ignore gain and sign."""
        frames, shapes, frame = self._frames, self._shapes, self._frame
        height = frames[at]
        ranked = sorted(frames[at - _BEHIND : at + _AHEAD + 1])
        start = index - self._fir.delay - _OUTLINE_R * frame - frame // 2
        rows = self._fir.history.view(start, start + _OUTLINE * frame).reshape((_OUTLINE, frame))
        means = np.dot(rows, self._mean).tolist()
        bulge = abs(2 * means[_OUTLINE_R] - means[_OUTLINE_R - 2] - means[_OUTLINE_R + 2])
        heights = (
            self._level,
            self._least,
            self._lasting,
            self._clutter,
            ranked[8],  # the background, at three quantiles
            ranked[19],
            ranked[29],
            max(frames[at - 14 : at - 8]),  # a QRS before would make this a T wave,
            before,
            after,  # and one after, a P wave
            frames[at - 1] + frames[at + 1],  # the width
            frames[at - 2] + frames[at - 3],
            frames[at + 2] + frames[at + 3],
        )
        scale = shapes.sign / (4 * height)
        return (
            [math.log(other / height + 0.005) / 2 for other in heights]
            + [(means[k + 1] - means[k]) * scale for k in range(_OUTLINE - 1)]
            + [3 * fit - 2 for fit in (shapes.fits[0], max(shapes.fits), shapes.typical_fit)]
            + [
                shapes.shares[0],
                math.log(bulge / (self._level + height / 200) + 0.02) / 2,
                math.sqrt(abs(bend) / height) * self._rate_hz / 50 - 2,  # the lobe's frequency
                (self._first + at - self._last) / (2 * _SECOND),
            ]
        )


def _crest(left: float, top: float, right: float) -> float:
    """Where the sinusoid through three samples peaks, from the middle one.

    The band is narrow, so this errs by a third of what a parabola does.
    """
    turn = math.acos(max(-0.9, min((left + right) / (2 * top or 1), 0.999)))
    return math.atan((right - left) / (2 * top * math.sin(turn) or 1)) / turn
