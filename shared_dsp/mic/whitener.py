"""The signal from 2 to 78 Hz with every band brought to one level, and its loudness.

A band that a road or a movement fills then counts for no more than a quiet one, and the signal's
unit drops out. Positions count samples; a frame is about 20 ms and a step 50 frames.
"""

import math

from ..arrays import FLOAT, const, np
from ..filters import bandpass, swing

STEP_FRAMES = const(50)
WINDOW_STEPS = const(8)  # kept for learning: at least four beats of a slow heart
# Highest first: the edges in Hz and the filter's span in s. The first two hold the heart sounds.
_BANDS = const(((42, 78, 0.06), (22, 42, 0.1), (13, 22, 0.18), (7, 13, 0.32), (2.5, 7, 0.36)))
SOUND_BANDS = const(2)
_SCALE = const(10)  # what RMS is kept as: a byte then holds even a lone click
_RELEASE = const(0.5)  # the share of a band's fall in power that half a second leaves unfollowed
_DEEPEST_FALL = const(15)  # but after a jolt it is never left more than this factor too high
_FLOOR_PARTS = const(10)  # of a step, the quietest of which lies between two beats
TINY = const(1e-30)


class Whitener:
    """`wave` and `loudness` are the window that ends at position `end`, a byte for each value."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.hop = round(rate_hz / STEP_FRAMES)
        self.step = STEP_FRAMES * self.hop
        self.taps = [bandpass(rate_hz, *band) for band in _BANDS]
        self.shares = [(high - low) / _BANDS[0][1] for low, high, _ in _BANDS]  # of the power
        self.margin = len(self.taps[-1]) // 2 + 1
        self.wave = np.zeros(WINDOW_STEPS * self.step, dtype=np.int8)
        self.loudness = np.zeros(WINDOW_STEPS * STEP_FRAMES, dtype=np.int8)
        self.end = 0
        # Of the last step's slope, in the signal's own unit: each band's power, and that of the
        # highest band at its quietest. Both are 0 for a flat line.
        self.powers = [0.0] * len(_BANDS)
        self.floor = 0.0
        self._levels = self.powers[:]

    def push(self, samples: np.ndarray) -> None:
        """A step's samples, with `margin` more on each side."""
        step, total = self.step, None
        # Most spectra fall with frequency, which the slope evens out within each band.
        slope = np.diff(samples) if swing(samples) else np.zeros(len(samples) - 1, dtype=FLOAT)
        for band, taps in enumerate(self.taps):
            half = len(taps) // 2
            near = slope[self.margin - 1 - half : self.margin - 1 + step + half]
            wave = np.convolve(near, taps)[2 * half : 2 * half + step]
            if total is None:
                parts = wave.reshape((_FLOOR_PARTS, step // _FLOOR_PARTS))
                self.floor = float(np.min(np.std(parts, axis=1))) ** 2
            first = self._level(band, wave[: step // 2])
            self.powers[band] = (first + self._level(band, wave[step // 2 :])) / 2
            if total is None:
                total = wave
            else:
                total += wave
            if band == SOUND_BANDS - 1:
                loudness = np.std(total.reshape((STEP_FRAMES, self.hop)), axis=1)
                loudness -= np.mean(loudness)
                _append(self.loudness, loudness)
        _append(self.wave, total)
        self.end += step

    def cut(self, at: int, frames: int) -> "tuple[np.ndarray, np.ndarray] | None":
        """The wave and the loudness from position `at`, if the window holds them."""
        hop, index = self.hop, at - self.end + len(self.wave)
        if index < 0 or at + frames * hop > self.end:
            return None
        frame = (index + hop // 2) // hop
        return self.wave[index : index + frames * hop], self.loudness[frame : frame + frames]

    def _level(self, band: int, wave: np.ndarray) -> float:
        """Scale half a step of a band in place, and give the power that it had."""
        power = float(np.dot(wave, wave)) / len(wave)
        held = min(_DEEPEST_FALL * power, power + _RELEASE * (self._levels[band] - power))
        self._levels[band] = level = max(power, held)
        wave *= _SCALE * math.sqrt(self.shares[band] / (level + TINY))
        return power


def _append(window: np.ndarray, values: np.ndarray) -> None:
    count, held = len(values), memoryview(window)
    held[:-count] = held[count:]
    window[-count:] = np.around(values)  # ulab would round and NumPy truncate
