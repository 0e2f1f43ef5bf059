"""The plane through a series' delay embedding."""

from numpy.typing import ArrayLike

from seatbeat.kernels.native import doubles, ffi, lib, pointer


def plane_scatter(series: ArrayLike) -> tuple[float, float] | None:
    """Mean and SD of the distances of (x[n], x[n+1], x[n+2]) from their plane.

    Points with a NaN are left out. None if under ten remain, or a value is infinite.
    """
    values, scatter = doubles(series), ffi.new("sb_scatter *")
    status = lib.sb_plane_scatter(pointer(values), values.size, scatter)
    return (scatter.mean, scatter.sd) if status == lib.SB_OK else None
