"""The last seconds of the microphone's signal at about 200 Hz, with its gaps spliced out."""

from ..arrays import const, np
from ..clock import Clock
from ..filters import Decimator, History

_KEEP_S = const(3.8)  # a doubtful ECG beat comes 3.5 s late, and its cycle starts before it


class Tape:
    """Takes 200 Hz or more. Positions count kept samples; `start` is that of the last splice."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._factor = int(clock.rate_hz / 200 + 0.2)
        self.rate_hz = clock.rate_hz / self._factor
        self._keep = round(_KEEP_S * self.rate_hz)
        self.history = History(self._keep)
        self.seen = 0  # samples pushed or skipped
        self._unread = 0
        self._splices: list = []  # (position, index of the sample there)
        self.splice(0)

    def push(self, samples: np.ndarray) -> None:
        self.seen += len(samples)
        kept = self._decimator.push(samples)
        if len(kept):
            self.history.keep = self._keep + self._unread
            self.history.append(kept)
            self._unread += len(kept)

    def splice(self, skipped: int) -> None:
        self.seen += skipped
        self.start = self.history.end
        self._decimator = Decimator(self._factor)
        if self._splices and self._splices[-1][0] == self.start:
            self._splices.pop()
        self._splices.append((self.start, self.seen))

    def release(self) -> None:
        """Let the next `push` drop all but the last seconds."""
        self._unread = 0
        while len(self._splices) > 1 and self._splices[1][0] < self.history.start:
            self._splices.pop(0)

    def heard_us(self) -> int:
        """The time up to which samples have been pushed or skipped."""
        return self._clock.time_us(self.seen)

    def time_us(self, position: int, offset: float = 0.0) -> int:
        """The time of a position since the last splice."""
        index = self._splices[-1][1] + (position - self.start) * self._factor
        return self._clock.time_us(index, offset * self._factor - self._decimator.delay)

    def around(self, time_us: int, before: int, length: int) -> tuple:
        """Samples from `before` ahead of a time, and how far past a sample that time lies.

        The samples are None if a gap or either end of the tape cuts them.
        """
        index = self._clock.index(time_us) + round(self._decimator.delay)
        end = self.history.end
        for start, first_index in reversed(self._splices):
            if index >= first_index:
                steps, rest = divmod(index - first_index, self._factor)
                first = start + steps - before
                if max(start, self.history.start) <= first <= end - length:
                    return self.history.view(first, first + length), rest / self._factor
                break
            end = start
        return None, 0
