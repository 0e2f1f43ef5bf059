"""A file that leaves out what was lost: where its times jump, and the runs between."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seatbeat.files import limits
from seatbeat.recording.signals import Floats

SETTLE_ROWS = 128  # a jump counts only if the rows after it never catch up within so many


@dataclass(frozen=True)
class Runs:
    """Unbroken runs of stored values: the row at which each begins, and the sample that it is."""

    rows: NDArray[np.int64]  # with the count of all rows at the end
    samples: NDArray[np.int64]

    @classmethod
    def of(cls, count: int, breaks: ArrayLike = (), lost: ArrayLike = ()) -> Self:
        """So many rows, with samples lost before each row in `breaks`, whole or not."""
        skipped = np.round(np.cumsum(np.append(0.0, lost)))
        limits.check_count(int(skipped[-1]), limits.MAX_SAMPLES, "samples in a channel")
        starts = np.append(0, breaks).astype(np.int64)
        return cls(np.append(starts, count), starts + skipped.astype(np.int64))

    @property
    def length(self) -> int:
        return int(self.samples[-1] + self.rows[-1] - self.rows[-2])

    def read(self, read_rows: Callable[[int, int], Floats], start: int, stop: int) -> Floats:
        """Samples [start, stop), NaN between the runs."""
        stop = min(stop, self.length)
        out = np.full(max(stop - start, 0), np.nan)
        first, last = np.searchsorted(self.samples, [start, stop - 1], side="right") - 1
        for run in range(first, last + 1):
            shift = int(self.samples[run] - self.rows[run])
            begin = max(start - shift, int(self.rows[run]))
            end = min(stop - shift, int(self.rows[run + 1]))
            if begin < end:
                out[begin + shift - start : end + shift - start] = read_rows(begin, end)
        return out


def lasting_rises(lag: Floats) -> Floats:
    """For each step, by how much all the values soon after it exceed all those shortly before.

    `lag` is each row's time less the time that the rows before it account for. Jitter, coarse
    clocks and packets that share one time all give nothing above zero; lost rows do.
    """
    before, after = lag[:-1].copy(), lag[1:].copy()
    shift = 1
    while shift < SETTLE_ROWS:
        before[shift:] = np.maximum(before[shift:], before[:-shift])
        after[:-shift] = np.minimum(after[:-shift], after[shift:])
        shift *= 2
    return after - before
