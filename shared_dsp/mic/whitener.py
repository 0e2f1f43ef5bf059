"""The signal from 2 to 78 Hz with every band brought to one level, and its loudness.

A band that a road or a movement fills then counts for no more than a quiet one, and the signal's
unit drops out. Positions count samples; a frame is about 20 ms and a step 50 frames.
"""

import math

from ..arrays import FLOAT, STORING_ROUNDS, TYPE_CHECKING, const, np
from ..filters import bandpass, swing

if TYPE_CHECKING:
    from typing import Any

STEP_FRAMES = const(50)
WINDOW_STEPS = const(8)  # kept for learning: at least four beats of a slow heart
# Highest first: the edges in Hz and the filter's span in s. The first two hold the heart sounds.
_BANDS = const(((42, 78, 0.06), (22, 42, 0.1), (13, 22, 0.18), (7, 13, 0.32), (2.5, 7, 0.36)))
SOUND_BANDS = const(2)
_POWER = const(100)  # what the power is kept as: a byte then holds even a lone click
_RELEASE = const(0.35)  # the share of a band's fall in power that half a second leaves unfollowed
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
        gains = np.zeros(2, dtype=FLOAT)
        self._gain_values: Any = memoryview(gains)
        self._gain_column = gains.reshape((2, 1))

    def push(self, samples: np.ndarray) -> None:
        """A step's samples, with `margin` more on each side."""
        # Most spectra fall with frequency, which the slope evens out within each band.
        slope = np.diff(samples) if swing(samples) else np.zeros(len(samples) - 1, dtype=FLOAT)
        total = self._band(slope, 0)
        for band in range(1, len(_BANDS)):
            total += self._band(slope, band)
            if band == SOUND_BANDS - 1:
                loudness = np.std(total.reshape((STEP_FRAMES, self.hop)), axis=1)
                loudness -= np.mean(loudness)
                _append(self.loudness, loudness)
        _append(self.wave, total.reshape((self.step,)))
        self.end += self.step

    def cut(self, at: int, frames: int) -> "tuple[np.ndarray, np.ndarray] | None":
        """The wave and the loudness from position `at`, if the window holds them."""
        hop, index = self.hop, at - self.end + len(self.wave)
        if index < 0 or at + frames * hop > self.end:
            return None
        frame = (index + hop // 2) // hop
        return self.wave[index : index + frames * hop], self.loudness[frame : frame + frames]

    def _band(self, slope: np.ndarray, band: int) -> np.ndarray:
        """The step's two halves in one band, each brought to the band's share of the power."""
        step, taps, gains = self.step, self.taps[band], self._gain_values
        overlap = len(taps) - 1
        start = self.margin - 1 - overlap // 2
        wave = np.convolve(slope[start : start + step + overlap], taps)[overlap : overlap + step]
        if not band:
            parts = wave.reshape((_FLOOR_PARTS, step // _FLOOR_PARTS))
            self.floor = min(memoryview(np.std(parts, axis=1))) ** 2
        halves = wave.reshape((2, step // 2))
        level, power = self._levels[band], 0.0
        for half, rms in enumerate(memoryview(np.std(halves, axis=1))):
            now = rms * rms
            power += now
            level = min(_DEEPEST_FALL * now, now + _RELEASE * (level - now)) if level > now else now
            gains[half] = math.sqrt(_POWER * self.shares[band] / (level + TINY))
        self._levels[band], self.powers[band] = level, power / 2
        halves *= self._gain_column
        return halves


def _append(window: np.ndarray, values: np.ndarray) -> None:
    count, held = len(values), memoryview(window)
    held[:-count] = held[count:]
    window[-count:] = values if STORING_ROUNDS else np.around(values)
