"""A column of any length, on disk once it is long, so that memory stays flat."""

import tempfile
import weakref
from typing import Any

import numpy as np

from seatbeat.files.scratch import needing_room
from seatbeat.recording.signals import Floats

MEMORY_BYTES = 1 << 23


class Spool:
    def __init__(self, dtype: type[np.floating[Any]] = np.float32, backwards: bool = False) -> None:
        self._file = tempfile.SpooledTemporaryFile(MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._dtype, self._backwards = np.dtype(dtype), backwards
        self.length = 0
        self.empty = True  # of anything but NaN

    def append(self, values: Floats) -> None:
        """A value too large to hold becomes a missing one."""
        values = np.where(np.abs(values) < np.finfo(self._dtype).max, values, np.nan)
        with needing_room():
            self._file.write(values.astype(self._dtype).tobytes())
        self.length += len(values)
        self.empty = self.empty and bool(np.isnan(values).all())

    def read(self, start: int, stop: int) -> Floats:
        stop = min(stop, self.length)
        self._file.seek((self.length - stop if self._backwards else start) * self._dtype.itemsize)
        values = np.frombuffer(self._file.read((stop - start) * self._dtype.itemsize), self._dtype)
        return values[:: -1 if self._backwards else 1].astype(np.float64)
