"""Sample positions to integer microseconds, and back."""

US_PER_S = 1_000_000
PS_PER_US = 1_000_000


class Clock:
    """When each sample of one channel was taken.

    All sums are in integers: a float32 holds a 1 kHz sample index exactly for only 4.66 h.
    `rate_hz` is the nominal rate, for filter design. A file keeps to it; the firmware calls
    `steer` as it measures a chip's oscillator against the board's crystal.
    """

    def __init__(self, rate_hz: float, start_us: int = 0) -> None:
        self.rate_hz = rate_hz
        self.steer(0, start_us, round(US_PER_S * PS_PER_US / rate_hz))

    def steer(self, index: int, time_us: int, period_ps: int) -> None:
        """Put sample `index` at `time_us`, and its neighbours `period_ps` apart."""
        self._index = index
        self._time_us = time_us
        self.period_ps = period_ps

    def time_us(self, index: int, offset: float = 0.0) -> int:
        """The time of the point `offset` samples after sample `index`; keep `offset` small."""
        rest_ps = int(offset * self.period_ps) + PS_PER_US // 2  # first: a long sum allocates
        return self._time_us + ((index - self._index) * self.period_ps + rest_ps) // PS_PER_US

    def index(self, time_us: int) -> int:
        """The last sample taken at or before `time_us`."""
        elapsed_ps = (time_us - self._time_us) * PS_PER_US + (PS_PER_US // 2 - 1)
        return self._index + elapsed_ps // self.period_ps
