"""A signal from the host, paced by a chip's own oscillator."""

from array import array

from shared_dsp.arrays import np

from .errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

SLOTS = 20  # chunks held, each about a second long


class Feed:
    """Holds its chunks in memory set aside once, so that it leaves no mark on the heap's trend."""

    def __init__(self, channels: int, length: int, deliver: "Callable[[int, int], None]") -> None:
        self.length = length
        self.number = 0  # of the chunk being played
        self._slots = [np.zeros(channels * length) for _ in range(SLOTS)]
        self._periods_ns = [0] * SLOTS
        self._deliver = deliver
        self._added = self._position = 0
        self._wait_ns: int | None = None

    def add(self, period_ns: int, float32s: bytes) -> None:
        """The next chunk: all its samples of one channel, then those of the next."""
        self._slots[self._added % SLOTS][:] = np.array(array("f", float32s))
        self._periods_ns[self._added % SLOTS] = period_ns
        self._added += 1

    def play(self, first_in_us: int) -> None:
        self._wait_ns = first_in_us * 1000

    def samples(self, channel: int) -> np.ndarray:
        return self._slots[self.number % SLOTS][channel * self.length : (channel + 1) * self.length]

    def advance(self, us: int) -> None:
        """Call `deliver(start, stop)` for the samples of the present chunk that fall due."""
        if self._wait_ns is None:
            return
        self._wait_ns -= us * 1000
        while self._wait_ns <= 0:
            if self.number == self._added:
                raise ModelError("the host has not sent enough signal")
            period_ns, start = self._periods_ns[self.number % SLOTS], self._position
            self._position = min(start + 1 + -self._wait_ns // period_ns, self.length)
            self._wait_ns += (self._position - start) * period_ns
            self._deliver(start, self._position)
            if self._position == self.length:
                self.number, self._position = self.number + 1, 0
