"""The principal axis of the heart rate's Lorenz plot over sliding windows (Fujita 2025)."""

import math
from array import array

from .arrays import const
from .records import AFTER_GAP, ARTEFACT, NO_ANGLE, PREMATURE, Angle, Beat

STEP_US = 3_000_000
SHORT_STEPS, LONG_STEPS = 10, 120  # θi over 30 s, θ0 over 360 s
_FEWEST_PAIRS = const(8)
LONGEST_RR_US = 3_000_000
_SHORTEST_RR_US = const(200_000)
_NOT_NORMAL = AFTER_GAP | PREMATURE | ARTEFACT

# Rates are whole 64ths of a beat a minute, counted from 120. So sliding sums never drift, every
# machine gets the same ones, and those of one step fit 32 bits even at 300 beats a minute.
_RATE_TIMES_US = const(3_840_000_000)
_CENTRE = const(64 * 120)
_SUMS = const(5)  # of 1, x, y, x² - y² and xy


def relative_angle(theta_i: float, theta_0: float, half_turn: float = 180) -> float:
    """θi-0, wrapped into [-90°, 90°): an axis has no direction. Also takes arrays."""
    return (theta_i - theta_0 + half_turn / 2) % half_turn - half_turn / 2


class AngleStream:
    """Appends an Angle to `angles` at each multiple of 3 s, unless the 360 s before hold no pair.

    A pair is two successive normal intervals, and counts in a window that holds all three beats.
    """

    def __init__(self) -> None:
        self.angles: list[Angle] = []
        self._step = 0  # the one now open,
        self.end_us = STEP_US  # and its end
        self._ring = array("i", bytes(4 * _SUMS * LONG_STEPS))  # by the step of a pair's first beat
        self._windows = [0] * _SUMS, [0] * _SUMS  # the short one and the long
        self._last_us: int | None = None  # of the last beat, if an interval may start there
        self._last_step = 0
        self._rate: int | None = None  # of the last interval, if it was normal
        self._rate_step = 0

    def push(self, beat: Beat) -> None:
        time_us, _, flags, _ = beat
        if time_us >= self.end_us:
            self.advance(time_us)
        rate = None
        if self._last_us is not None and not flags & _NOT_NORMAL:
            rr_us = time_us - self._last_us
            if _SHORTEST_RR_US <= rr_us <= LONGEST_RR_US:
                rate = (_RATE_TIMES_US + rr_us // 2) // rr_us - _CENTRE
                if self._rate is not None:
                    self._add(self._rate, rate)
        self._rate, self._rate_step = rate, self._last_step
        self._last_us = None if flags & PREMATURE else time_us
        self._last_step = self._step

    def advance(self, time_us: int) -> None:
        """Close the steps up to `time_us`. Every beat before it must have been pushed."""
        short, long = self._windows
        while time_us >= self.end_us:
            if long[0]:
                self.angles.append(Angle(self.end_us, _axis(short), _axis(long)))
                self._step += 1
                self._forget()
            else:
                self._step = time_us // STEP_US
            self.end_us = (self._step + 1) * STEP_US

    def _add(self, x: int, y: int) -> None:
        squares, product = x * x - y * y, x * y
        # Written out, since this is the hottest loop of a long recording.
        ring, at = self._ring, self._rate_step % LONG_STEPS * _SUMS
        ring[at] += 1
        ring[at + 1] += x
        ring[at + 2] += y
        ring[at + 3] += squares
        ring[at + 4] += product
        for sums in self._windows:
            sums[0] += 1
            sums[1] += x
            sums[2] += y
            sums[3] += squares
            sums[4] += product

    def _forget(self) -> None:
        ring, (short, long) = self._ring, self._windows
        recent = (self._step - SHORT_STEPS) % LONG_STEPS * _SUMS
        oldest = self._step % LONG_STEPS * _SUMS
        for k in range(_SUMS):
            short[k] -= ring[recent + k]
            long[k] -= ring[oldest + k]
            ring[oldest + k] = 0


def _axis(sums: list[int]) -> int:
    """Half of atan2(2 cov, var_x - var_y), in hundredths of a degree."""
    count, x, y, squares, product = sums
    if count < _FEWEST_PAIRS:
        return NO_ANGLE
    rise, run = 2 * (count * product - x * y), count * squares - x * x + y * y
    return round(math.atan2(rise, run) * (9000 / math.pi)) if rise or run else NO_ANGLE
