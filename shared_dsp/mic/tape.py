"""The last seconds of the microphone's signal at about 200 Hz, with its gaps spliced out."""

from ..arrays import const, np
from ..clock import Clock
from ..filters import Decimator, History

_KEEP_S = const(3.8)  # a doubtful ECG beat comes 3.5 s late, and its cycle starts before it


class Tape:
    """Takes 200 Hz or more. Positions count kept samples."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.factor = int(clock.rate_hz / 200 + 0.2)
        self.rate_hz = clock.rate_hz / self.factor
        self._keep = round(_KEEP_S * self.rate_hz)
        self.history = History(self._keep)
        self.seen = 0  # samples pushed or skipped
        self._unread = 0
        self._splices: list[tuple[int, int]] = []  # (position, index of the sample there)
        self.splice(0)

    def push(self, samples: np.ndarray) -> None:
        self.seen += len(samples)
        kept = self._decimator.push(samples)
        if len(kept):
            self.history.keep = self._keep + self._unread
            self.history.append(kept)
            self._unread += len(kept)

    def splice(self, skipped: int) -> tuple[int, int]:
        """Pass over samples. Gives the position of the next one, and its index."""
        self.seen += skipped
        start = self.history.end
        self._decimator = Decimator(self.factor)
        if self._splices and self._splices[-1][0] == start:
            self._splices.pop()
        self._splices.append((start, self.seen))
        return self._splices[-1]

    def release(self, position: int) -> None:
        """Let the next `push` drop all but the last seconds, and what follows `position`."""
        self._unread = max(0, self.history.end - position - self._keep)
        while len(self._splices) > 1 and self._splices[1][0] < self.history.start:
            self._splices.pop(0)

    def heard_us(self) -> int:
        """The time up to which samples have been pushed or skipped."""
        return self._clock.time_us(self.seen)

    def time_us(self, index: int, offset: float) -> int:
        """The time of the point `offset` positions after the one kept for sample `index`."""
        return self._clock.time_us(index, offset * self.factor - self._decimator.delay)

    def steps(self, samples: int) -> int:
        """From one position, how many on the sample lies that was taken `samples` later."""
        return (samples + round(self._decimator.delay + self.factor / 2)) // self.factor

    def around(self, time_us: int, before: int, length: int) -> "tuple[np.ndarray | None, float]":
        """Samples from `before` ahead of a time, and how far past a sample that time lies.

        The samples are None if a gap or either end of the tape cuts them.
        """
        index = self._clock.index(time_us) + round(self._decimator.delay)
        end = self.history.end
        for start, first_index in reversed(self._splices):
            if index >= first_index:
                steps, rest = divmod(index - first_index, self.factor)
                first = start + steps - before
                if max(start, self.history.start) <= first <= end - length:
                    return self.history.view(first, first + length), rest / self.factor
                break
            end = start
        return None, 0
