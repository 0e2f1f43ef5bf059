"""A waveform whose file leaves out the samples that were lost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seatbeat.recording.signals import Floats


@dataclass(frozen=True)
class Runs:
    """Unbroken runs of stored values: the row at which each begins, and the sample that it is."""

    rows: NDArray[np.int64]  # with the count of all rows at the end
    samples: NDArray[np.int64]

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
