"""From the spectrum of the Lorenz angle to the gradients of tangent (Fujita et al. 2025).

The paper picks its ranges by eye. docs/methods/gradients.md gives the rule used here, and lists
every departure. Curves map log10 Hz to log10 power unless a comment says otherwise.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from seatbeat.kernels import polynomial
from seatbeat.kernels.native import check, doubles, ffi, lib, pointer, vectors
from seatbeat.kernels.polynomial import from_struct
from seatbeat.recording.signals import Floats

Construction = Literal["double_tangent", "inflection_tangent", "line"]
Band = tuple[float, float]  # Hz

LTM_HZ: Band = (0.006, 0.017)
STM_HZ: Band = (0.017, 0.06)

_CONSTRUCTIONS: tuple[Construction, ...] = ("double_tangent", "inflection_tangent", "line")
_LTM_ENDS, _STM_ENDS = ("nominal", "L1", "L2"), ("nominal", "U1", "U2")
_FAILURE = "no gradients"


@dataclass(frozen=True)
class Tangent:
    """How one gradient was found."""

    gradient: float
    construction: Construction
    end: str  # the outer end of the range: "nominal", "L1", "L2", "U1" or "U2"
    range_hz: Band  # the first and last bin fitted: LSR or USR
    curve: Polynomial  # the best approximation curve
    tangent: Polynomial
    line: Polynomial  # least squares over the same bins


@dataclass(frozen=True)
class Landmarks:
    """What the ranges were chosen from."""

    curve: Polynomial  # the IPCM curve; its `domain` is the span that it was fitted on
    inflections_hz: tuple[float, ...]  # IP1-3, those inside that span
    intersections_hz: tuple[float, ...]  # IT1-2
    residual: Polynomial  # through the absolute residuals of `curve`
    minimum_trajectory_hz: tuple[float, ...]
    maximum_trajectory_hz: tuple[float, ...]
    middle_line: Polynomial  # of Hz, not its logarithm; splits the residuals into two groups
    high_line: Polynomial  # of Hz
    low_line: Polynomial  # of Hz
    olr_hz: Band  # where LSR and USR overlap


class Gradients:
    """The result for one spectrum. The curves are unpacked only when asked for."""

    def __init__(self, results: Any, row: int) -> None:
        self._results = results  # owns the memory of the struct
        self._struct = results[row]
        self.gt_ltm: float = self._struct.ltm.gradient
        self.gt_stm: float = self._struct.stm.gradient

    @property
    def methods(self) -> tuple[str, str]:
        """For LTM and STM, the construction and any end but the nominal: "double_tangent L1"."""
        return _method(self._struct.ltm, _LTM_ENDS), _method(self._struct.stm, _STM_ENDS)

    @property
    def ltm(self) -> Tangent:
        return _tangent(self._struct.ltm, _LTM_ENDS)

    @property
    def stm(self) -> Tangent:
        return _tangent(self._struct.stm, _STM_ENDS)

    @property
    def landmarks(self) -> Landmarks:
        marks = self._struct.landmarks
        return Landmarks(
            curve=from_struct(marks.curve),
            inflections_hz=_frequencies(marks.inflections),
            intersections_hz=_frequencies(marks.intersections),
            residual=from_struct(marks.residual),
            minimum_trajectory_hz=_frequencies(marks.minima),
            maximum_trajectory_hz=_frequencies(marks.maxima),
            middle_line=from_struct(marks.middle),
            high_line=from_struct(marks.high),
            low_line=from_struct(marks.low),
            olr_hz=(marks.olr_low_hz, marks.olr_high_hz),
        )


def gradients(frequency_hz: ArrayLike, power: ArrayLike) -> Gradients:
    """The gradients of one spectrum. Raises `KernelError` with the reason if it has none."""
    hz, row = vectors(frequency_hz, power)
    results = _find(hz, row, 1)
    check(results[0].status, _FAILURE)
    return Gradients(results, 0)


def gradients_batch(frequency_hz: ArrayLike, powers: ArrayLike) -> list[Gradients | None]:
    """The gradients of each row of `powers`, or None for a row that has none."""
    (hz,), rows = vectors(frequency_hz), doubles(powers)
    if rows.shape[1:] != hz.shape:
        raise ValueError(f"expected rows of {hz.size} bins, not shape {rows.shape}")
    results = _find(hz, rows, len(rows))
    return [
        Gradients(results, row) if results[row].status == lib.SB_OK else None
        for row in range(len(rows))
    ]


def straight_line(frequency_hz: ArrayLike, power: ArrayLike, band_hz: Band) -> Polynomial:
    """The least-squares line between the bins nearest the band's ends: the paper's figure 4."""
    hz, row = vectors(frequency_hz, power)
    first, last = (int(np.abs(hz - end).argmin()) for end in band_hz)
    with np.errstate(divide="ignore", invalid="ignore"):  # the kernel refuses what is not finite
        return polynomial.fit(np.log10(hz[first : last + 1]), np.log10(row[first : last + 1]), 1)


def slope(line: Polynomial) -> float:
    """The gradient of a straight line."""
    return float(2 * line.coef[1] / (line.domain[1] - line.domain[0]))


def _find(hz: Floats, rows: Floats, count: int) -> Any:
    results = ffi.new("sb_gradients[]", count)
    check(lib.sb_find_gradients(pointer(hz), hz.size, pointer(rows), count, results), _FAILURE)
    return results


def _method(struct: Any, ends: tuple[str, ...]) -> str:
    construction = _CONSTRUCTIONS[struct.construction]
    return f"{construction} {ends[struct.retries]}" if struct.retries else construction


def _tangent(struct: Any, ends: tuple[str, ...]) -> Tangent:
    return Tangent(
        gradient=struct.gradient,
        construction=_CONSTRUCTIONS[struct.construction],
        end=ends[struct.retries],
        range_hz=(struct.low_hz, struct.high_hz),
        curve=from_struct(struct.curve),
        tangent=Polynomial([struct.intercept, struct.gradient]),
        line=from_struct(struct.line),
    )


def _frequencies(points: Any) -> tuple[float, ...]:
    return tuple(10**x for x in points.at[0 : points.count])
