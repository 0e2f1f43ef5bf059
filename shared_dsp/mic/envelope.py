"""Peaks of loudness between 20 and 80 Hz, which may be heart sounds."""

import math

from ..arrays import FLOAT, np
from ..filters import History, bandpass

EDGES_HZ = (20, 36, 56, 78)
SPAN_S = 0.1
FRAME_S = 0.02
STEP_FRAMES = 25
SMOOTHING = (1, 2, 1)
FLOOR_PACE = 0.3  # a step moves a floor this share of the way, in decibels, to its own median
FLOOR_LEAP = 30  # but leaves it within this factor of that median
MIN_PEAK = 1.3  # times the floor
TINY = 1e-30


class Envelope:
    """Works in steps of half a second. Times are ticks of about 1 ms from the first frame.

    Each band is divided by its own noise floor before they are added, so rumble or a hum costs
    one band and not all, and the signal's unit drops out.
    """

    def __init__(self, rate_hz: float) -> None:
        self._taps = [bandpass(rate_hz, *EDGES_HZ[k : k + 2], SPAN_S) for k in range(3)]
        self.hop = round(FRAME_S * rate_hz)
        self.frame_ticks = round(1000 * self.hop / rate_hz)
        self._ones = np.ones(self.hop, dtype=FLOAT)
        self._smoothing = np.array(SMOOTHING, dtype=FLOAT) / (3 * sum(SMOOTHING))
        self._overlap = len(SMOOTHING) - 1
        self._length = (STEP_FRAMES + self._overlap) * self.hop + len(self._taps[0]) - 1
        self.delay = (self._length - (STEP_FRAMES - 1) * self.hop - 1) / 2  # samples to tick 0
        self.restart(0)

    def restart(self, position: int) -> None:
        self._position = position
        self.now = 0
        self.floors = [0.0, 0.0, 0.0]
        self.loudest = 0.0  # the highest power of the last step, in the signal's own unit
        self._before = self._last = 1 / TINY

    def step(self, history: History) -> list | None:
        """The next step's peaks as (tick, tenths of a decibel over the floor), once it is in."""
        if self._position + self._length > history.end:
            return None
        samples = history.view(self._position, self._position + self._length)
        self._position += STEP_FRAMES * self.hop
        peaks = []
        before, last = self._before, self._last
        for value in memoryview(self._loudness(samples))[self._overlap : -self._overlap]:
            if before < last >= value and last > MIN_PEAK:
                shift = 0.5 * (value - before) / (2 * last - before - value) - 1
                tick = self.now + round(shift * self.frame_ticks)
                peaks.append((tick, round(100 * math.log10(last))))
            before, last = last, value
            self.now += self.frame_ticks
        self._before, self._last = before, last
        return peaks

    def _loudness(self, samples: np.ndarray) -> np.ndarray:
        frames = STEP_FRAMES + self._overlap
        total = np.zeros(frames, dtype=FLOAT)
        self.loudest = 0.0
        if np.max(samples) > np.min(samples):
            for band, taps in enumerate(self._taps):
                wave = np.convolve(samples, taps)[len(taps) - 1 : self._length]
                wave *= wave
                power = np.dot(wave.reshape((frames, self.hop)), self._ones)
                self.loudest += np.max(power)
                median = float(np.median(power)) + TINY
                floor = median * ((self.floors[band] or median) / median) ** (1 - FLOOR_PACE)
                self.floors[band] = floor = min(
                    max(floor, median / FLOOR_LEAP), median * FLOOR_LEAP
                )
                power *= 1 / floor
                total += power
        return np.convolve(total, self._smoothing)
