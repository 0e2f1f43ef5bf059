"""The compiled library, and how arrays go in and errors come out."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seatbeat._kernels import ffi, lib
from seatbeat.errors import SeatbeatError
from seatbeat.recording.signals import Floats

__all__ = ["KernelError", "check", "doubles", "ffi", "lib", "pointer", "vectors"]

_REASONS = {
    lib.SB_INVALID: "a value is out of range or out of order",
    lib.SB_NOT_FINITE: "a value is missing, infinite or too large",
    lib.SB_TOO_SHORT: "there are too few points",
    lib.SB_FLAT: "the spectrum is flat or has no power",
    lib.SB_SINGULAR: "the points are too alike to determine a fit",
    lib.SB_NO_MEMORY: "there is not enough memory",
}


class KernelError(SeatbeatError):
    """A kernel could make nothing of its input."""


def check(status: int, failure: str, mend: str = "") -> None:
    """Raise `failure` with its reason and `mend` unless the kernel succeeded."""
    if status != lib.SB_OK:
        raise KernelError(f"{failure}: {_REASONS[status]}" + (mend and f"; {mend}"))


def doubles(values: ArrayLike) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float64)


def vectors(*values: ArrayLike) -> list[Floats]:
    """One-dimensional arrays of one length, so that a kernel cannot read past any of them."""
    arrays = [doubles(value) for value in values]
    if any(array.shape != (arrays[0].size,) for array in arrays):
        raise ValueError(f"expected vectors of one length, not shapes {[a.shape for a in arrays]}")
    return arrays


def pointer(array: Floats) -> Any:
    """The memory of a contiguous array, which the result keeps alive."""
    return ffi.from_buffer("double[]", array)
