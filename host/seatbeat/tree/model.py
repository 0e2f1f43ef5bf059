"""A tree with its inflow: the waves anywhere in it, and the indices of batches on all cores.

Departures from Milkovich et al. 2025 (doi 10.1038/s41598-025-93129-8), which `equations` undoes:

- Equation 6 has an ω too many: its result is added to an impedance and would not be one.
- Equation 4 has a factor of 9/4 with which the model misses published benchmarks.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from seatbeat.kernels.tree import ROOT, Complexes, Network, Parameters, Site, pulse_indices
from seatbeat.parallel import cores
from seatbeat.recording.signals import Floats
from seatbeat.tree.anatomy import Anatomy, read_anatomy
from seatbeat.tree.cycles import (
    M3_PER_ML,
    PA_PER_MMHG,
    Inflow,
    advanced,
    angular_frequencies,
    read_inflow,
    sample_times_s,
    samples,
)

Equations = Literal["corrected", "printed", "printed-4", "printed-6"]

BASELINE = Parameters()
BASELINE_STROKE_VOLUME_ML = 80.0
CHUNK_TREES = 1024  # a thread's share at a time; its harmonics stay in the cache

NO_SHOULDER = "no shoulder before the end of systole"
NO_PWV = "the tree names no 'carotid' and 'external iliac'"


class Indices(NamedTuple):
    """One value for each tree of a batch."""

    sbp_mmhg: Floats
    dbp_mmhg: Floats
    map_mmhg: Floats
    hd: Floats
    ai_percent: Floats  # NaN without a shoulder
    pwv_m_s: Floats  # NaN if the tree has no carotid-femoral path

    def of(self, tree: int) -> dict[str, float]:
        return {name: float(values[tree]) for name, values in self._asdict().items()}


@dataclass(frozen=True)
class Waves:
    """One period at one site. The forward and the reflected wave add up to the pulse."""

    time_s: Floats
    pressure_mmhg: Floats
    flow_ml_s: Floats
    forward_mmhg: Floats
    reflected_mmhg: Floats
    frequency_hz: Floats
    impedance_pa_s_m3: Floats  # the modulus, of everything downstream
    impedance_phase_deg: Floats
    shoulder_s: float  # NaN if there is none


class Model:
    """What stays the same across a batch."""

    def __init__(
        self, anatomy: Anatomy, inflow: Inflow, equations: Equations = "corrected"
    ) -> None:
        self.anatomy, self.inflow, self.equations = anatomy, inflow, equations
        self.network = Network(
            anatomy.segments,
            printed_inertance=equations in ("printed", "printed-4"),
            printed_wall_losses=equations in ("printed", "printed-6"),
        )
        self._omega = angular_frequencies(inflow.period_s)
        self._flow = inflow.amplitudes()
        self._ejection_start, self._ejection = np.divide(inflow.ejection_s(), inflow.period_s)
        self._pwv_path = anatomy.carotid_femoral_path()
        self._pwv_m = np.nan if self._pwv_path is None else anatomy.length_m(self._pwv_path)

    @property
    def has_pwv(self) -> bool:
        return self._pwv_path is not None

    def indices(self, parameters: Parameters = BASELINE, site: Site = ROOT) -> Indices:
        """The indices of each tree. Only a chunk's harmonics are held at any time."""
        rows = parameters.rows()
        if len(rows) <= CHUNK_TREES:
            return self._solve(parameters, site)
        found = np.empty((len(Indices._fields), len(rows)))

        def solve_chunk(first: int) -> None:
            chunk = slice(first, first + CHUNK_TREES)
            found[:, chunk] = self._solve(Parameters(*rows[chunk].T), site)

        with ThreadPoolExecutor(cores()) as pool:  # the kernels release the interpreter's lock
            list(pool.map(solve_chunk, range(0, len(rows), CHUNK_TREES)))
        return Indices(*found)

    def pressures_mmhg(self, parameters: Parameters, site: Site = ROOT) -> Floats:
        """One period of pressure for each tree."""
        return samples(self._pressure(parameters, site))

    def waves(self, parameters: Parameters = BASELINE, site: Site = ROOT) -> Waves:
        """The waves of one tree."""
        pressure, flow, characteristic = (
            row[0] for row in self.network.response(parameters, self._omega, site)
        )
        forward, reflected = (
            np.append(0, ((pressure + sign * characteristic * flow) * self._flow)[1:] / 2)
            for sign in (1, -1)
        )
        arrival = self._arrival(parameters, site)
        pulse = pulse_indices(advanced(pressure[None] * self._flow, arrival), self._ejection)
        return Waves(
            time_s=sample_times_s(self.inflow.period_s),
            pressure_mmhg=samples(pressure * self._flow) / PA_PER_MMHG,
            flow_ml_s=samples(flow * self._flow) / M3_PER_ML,
            forward_mmhg=samples(forward) / PA_PER_MMHG,
            reflected_mmhg=samples(reflected) / PA_PER_MMHG,
            frequency_hz=self._omega / (2 * np.pi),
            impedance_pa_s_m3=np.abs(pressure / flow),
            impedance_phase_deg=np.angle(pressure / flow, deg=True),
            shoulder_s=float((pulse.shoulder + arrival)[0] % 1 * self.inflow.period_s),
        )

    def transit_s(self, parameters: Parameters, path: Floats) -> Floats:
        """The time along a path at the first harmonic's phase velocity (equations 16 and 17)."""
        return self.network.transit_s(parameters, self._omega[1], path)

    def pwv_m_s(self, parameters: Parameters) -> Floats:
        if self._pwv_path is None:
            return np.full(len(parameters.rows()), np.nan)
        return self._pwv_m * parameters.length / self.transit_s(parameters, self._pwv_path)

    def _pressure(self, parameters: Parameters, site: Site) -> Complexes:
        return self.network.pressure(parameters, self._omega, site) * (self._flow / PA_PER_MMHG)

    def _arrival(self, parameters: Parameters, site: Site) -> Floats | float:
        """When the start of ejection reaches the site, in periods."""
        if site == ROOT:
            return self._ejection_start
        transit_s = self.transit_s(parameters, self.anatomy.path_to(site))
        return self._ejection_start + transit_s / self.inflow.period_s

    def _solve(self, parameters: Parameters, site: Site) -> Indices:
        pressure = advanced(self._pressure(parameters, site), self._arrival(parameters, site))
        pulse = pulse_indices(pressure, self._ejection)
        mean, pwv = pressure[:, 0].real, self.pwv_m_s(parameters)
        return Indices(pulse.peak, pulse.trough, mean, pulse.hd, 100 * pulse.ai, pwv)


def baseline_inflow() -> Inflow:
    return read_inflow().with_volume(BASELINE_STROKE_VOLUME_ML)


def baseline_model(equations: Equations = "corrected") -> Model:
    """The shipped tree at 60 beats/min and 80 mL."""
    return Model(read_anatomy(), baseline_inflow(), equations)
