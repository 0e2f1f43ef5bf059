"""Peaks of loudness between 20 and 80 Hz, which may be heart sounds."""

import math

from ..arrays import FLOAT, const, np
from ..filters import History, bandpass, swing

_BANDS_HZ = const(((20, 40), (44, 78)))
_SPAN_S = const(0.1)
_FRAMES_PER_S = const(50)
_STEP_FRAMES = const(25)
_FRAMES = const(27)  # a step's own, and one at each end for the smoothing
_FLOOR_MEMORY = const(0.7)  # the share of its distance, in decibels, from a step's median
_FLOOR_LAG = const(30)  # but never more than this factor
_MIN_PEAK = const(1.3)  # times the floor
_TINY = const(1e-30)


class Envelope:
    """Works in steps of half a second. Times are ticks of about 1 ms from the first frame.

    Each band is divided by its own noise floor before they are added, so rumble or a hum costs
    one band and not both, and the signal's unit drops out.
    """

    def __init__(self, rate_hz: float) -> None:
        self._taps = [bandpass(rate_hz, low, high, _SPAN_S) for low, high in _BANDS_HZ]
        self.hop = hop = round(rate_hz / _FRAMES_PER_S)
        self.frame_ticks = round(1000 * hop / rate_hz)
        self._ones = np.ones(hop, dtype=FLOAT)
        self._smoothing = np.array((1, 2, 1), dtype=FLOAT) / (4 * len(_BANDS_HZ))
        self._length = _FRAMES * hop + len(self._taps[0]) - 1
        self.delay = (self._length - (_STEP_FRAMES - 1) * hop - 1) / 2  # samples to tick 0

    def start(self, position: int) -> None:
        """Begin afresh at a position of the history."""
        self._position = position
        self.now = 0
        self.floors = [0.0, 0.0]
        self.loudest = 0.0  # the highest power of the last step, in the signal's own unit
        self._before = self._last = 1 / _TINY

    def step(self, history: History, final: bool = False) -> list | None:
        """The next step's peaks as (tick, tenths of a decibel over the floor), once it is in.

        A `final` step moves back over frames already seen, so as to end with the history.
        """
        start = self._position
        seen = max(0, -((history.end - start - self._length) // self.hop))
        if seen and not (final and self.now and seen < _STEP_FRAMES):
            return None
        start -= seen * self.hop
        self._position = start + _STEP_FRAMES * self.hop
        loudness = memoryview(self._loudness(history.view(start, start + self._length)))
        peaks = []
        before, last, now, ticks = self._before, self._last, self.now, self.frame_ticks
        for value in loudness[2 + seen : -2]:
            if before < last >= value and last > _MIN_PEAK:
                shift = round(ticks * (value - before) / (4 * last - 2 * (before + value)))
                peaks.append((now - ticks + shift, round(100 * math.log10(last))))
            before, last, now = last, value, now + ticks
        self._before, self._last, self.now = before, last, now
        return peaks

    def _loudness(self, samples: np.ndarray) -> np.ndarray:
        self.loudest = 0.0
        if not swing(samples):
            return np.zeros(_FRAMES + 2, dtype=FLOAT)
        total = self._over_floor(samples, 0)
        total += self._over_floor(samples, 1)
        return np.convolve(total, self._smoothing)

    def _over_floor(self, samples: np.ndarray, band: int) -> np.ndarray:
        taps = self._taps[band]
        wave = np.convolve(samples, taps)[len(taps) - 1 : self._length]
        wave *= wave
        power = np.dot(wave.reshape((_FRAMES, self.hop)), self._ones)
        ranked = memoryview(np.sort(power, axis=0))
        self.loudest += ranked[-1]
        median = ranked[_FRAMES // 2] + _TINY
        lag = ((self.floors[band] or median) / median) ** _FLOOR_MEMORY
        self.floors[band] = floor = median * min(_FLOOR_LAG, max(1 / _FLOOR_LAG, lag))
        power *= 1 / floor
        return power
