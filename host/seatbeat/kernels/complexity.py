"""How predictable a series is. A NaN is a hole, which no pattern or box spans."""

from numpy.typing import ArrayLike

from seatbeat.kernels.native import check, doubles, ffi, lib, pointer

MEDIAN_STEP = 1  # its place among the spreads of `disorder`


def sample_entropy(series: ArrayLike, tolerance: float) -> float | None:
    """For runs of two values. None if no two runs of three agree, or the tolerance is zero."""
    values, entropy = doubles(series), ffi.new("double *")
    status = lib.sb_sample_entropy(pointer(values), values.size, tolerance, entropy)
    return entropy[0] if status == lib.SB_OK else None


def dfa_exponent(series: ArrayLike, smallest: int, largest: int) -> float | None:
    """Over boxes of `smallest` to `largest` values. None if too few are whole, or all are flat."""
    values, exponent = doubles(series), ffi.new("double *")
    status = lib.sb_dfa_exponent(pointer(values), values.size, smallest, largest, exponent)
    return exponent[0] if status == lib.SB_OK else None


def disorder(series: list[float]) -> tuple[float, list[float]]:
    """The median of 10 to 64 values with no hole, and the spreads that seatbeat.h lists."""
    median, spreads = ffi.new("double *"), ffi.new("double[]", lib.SB_SPREADS)
    check(lib.sb_disorder(series, len(series), median, spreads), "no measure of disorder")
    return median[0], list(spreads)
