"""Transmission-line trees and the indices of a pulse (Milkovich et al. 2025), in SI units."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seatbeat.kernels.native import check, doubles, ffi, lib, pointer, vectors
from seatbeat.recording.signals import Floats

Complexes = NDArray[np.complex128]

HARMONICS: int = lib.SB_HARMONICS
PULSE_SAMPLES: int = lib.SB_PULSE_SAMPLES
INSTRUCTION_SETS = ("portable", "AVX2", "AVX-512")
BEST_INSTRUCTIONS: int = lib.sb_best_instructions()  # an index into INSTRUCTION_SETS

_FAILURE = ("cannot solve the tree", "bring its values nearer to those of arteries")


class Segment(NamedTuple):
    """A uniform vessel. Its Windkessel counts only if no segment names it as parent."""

    parent: int  # an earlier segment, or -1 for the first
    is_aorta: bool
    length_m: float
    radius_m: float
    stiffness_n_m: float  # modulus times wall thickness
    r_series: float = 0.0
    r_parallel: float = 0.0
    c_parallel: float = 0.0


class Site(NamedTuple):
    segment: int
    along: float  # 0 at its inlet, 1 at its outlet


ROOT = Site(0, 0.0)


class Parameters(NamedTuple):
    """What varies from tree to tree. Arrays in any of the fields make a batch."""

    stiffness: Floats | float = 1.0  # factors on every segment
    length: Floats | float = 1.0
    radius: Floats | float = 1.0
    wall_phase_deg: Floats | float = 15.0  # the aorta gets a third
    viscosity_mpa_s: Floats | float = 3.5
    density_kg_m3: Floats | float = 1060.0
    resistance: Floats | float = 1.0  # factors on every Windkessel
    compliance: Floats | float = 1.0

    def rows(self) -> Floats:
        """One row for each tree, in the order of the fields."""
        return doubles(np.column_stack(np.broadcast_arrays(*self)))


_TO_SI = Parameters(wall_phase_deg=np.pi / 180, viscosity_mpa_s=1e-3, density_kg_m3=1.0).rows()


class Response(NamedTuple):
    """At one site, for a unit flow into the root: a row of frequencies for each tree."""

    pressure: Complexes
    flow: Complexes
    characteristic_impedance: Complexes  # NaN at zero frequency


class PulseIndices(NamedTuple):
    peak: Floats
    trough: Floats
    hd: Floats
    ai: Floats  # a fraction, NaN without a shoulder
    shoulder: Floats  # its time, in periods


class Network:
    """A tree as the kernel holds it. Threads may share one."""

    def __init__(
        self,
        segments: Sequence[Segment],
        printed_inertance: bool = False,
        printed_wall_losses: bool = False,
        instructions: int = BEST_INSTRUCTIONS,
    ) -> None:
        self._segments = ffi.new("sb_segment[]", list(segments))  # the struct only points to it
        self._struct = ffi.new(
            "sb_tree *", (self._segments, len(segments), printed_inertance, printed_wall_losses)
        )
        self._instructions = instructions

    def pressure(self, parameters: Parameters, omega: ArrayLike, site: Site = ROOT) -> Complexes:
        """`response(...).pressure` alone. At the root it is the input impedance."""
        return self._respond(parameters, omega, site, outputs=1)[0]

    def response(self, parameters: Parameters, omega: ArrayLike, site: Site) -> Response:
        return Response(*self._respond(parameters, omega, site, outputs=3))

    def transit_s(self, parameters: Parameters, omega: float, weights: ArrayLike) -> Floats:
        """For each tree, the time that a wave spends in each segment, summed with `weights`."""
        shares = doubles(weights)
        if shares.shape != (len(self._segments),):
            raise ValueError(f"expected a weight for each of {len(self._segments)} segments")
        variants = _variants(parameters)
        seconds = np.empty(len(variants))
        status = lib.sb_tree_transit(
            self._struct, variants, len(variants), omega,
            pointer(shares), pointer(seconds), self._instructions,
        )  # fmt: skip
        check(status, *_FAILURE)
        return seconds

    def _respond(
        self, parameters: Parameters, omega: ArrayLike, site: Site, outputs: int
    ) -> Complexes:
        (frequencies,), variants = vectors(omega), _variants(parameters)
        found = np.empty((outputs, len(variants), frequencies.size), np.complex128)
        places = [ffi.from_buffer("sb_complex[]", output) for output in found]
        pressure, flow, characteristic = places + [ffi.NULL] * (3 - outputs)
        status = lib.sb_tree_response(
            self._struct, variants, len(variants), pointer(frequencies), frequencies.size, site,
            pressure, flow, characteristic, self._instructions,
        )  # fmt: skip
        check(status, *_FAILURE)
        return found


def pulse_indices(
    amplitudes: ArrayLike, search_end: ArrayLike, instructions: int = BEST_INSTRUCTIONS
) -> PulseIndices:
    """The indices of pulses, each a row of complex amplitudes from the mean to harmonic 20.

    The shoulder is the first upward zero crossing of the second derivative after the steepest
    rise, both sought from time zero to `search_end` periods. AI is negative if it follows the peak.
    """
    rows = np.ascontiguousarray(amplitudes, np.complex128)
    if rows.shape[1:] != (HARMONICS + 1,):
        raise ValueError(f"expected rows of {HARMONICS + 1} amplitudes, not shape {rows.shape}")
    ends = doubles(np.broadcast_to(search_end, len(rows)))
    found = np.empty((len(rows), len(PulseIndices._fields)))
    status = lib.sb_pulse_indices(
        ffi.from_buffer("sb_complex[]", rows), pointer(ends), len(rows),
        ffi.from_buffer("sb_indices[]", found), instructions,
    )  # fmt: skip
    check(status, "cannot measure the pulses")
    return PulseIndices(*found.T)


def _variants(parameters: Parameters) -> Any:
    return ffi.from_buffer("sb_variant[]", parameters.rows() * _TO_SI)
