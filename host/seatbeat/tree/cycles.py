"""One period of a flow or a pressure: as points joined by lines, and as harmonics."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.files import ReadOptions
from seatbeat.files.names import ticks_per_s
from seatbeat.files.tables import read_table
from seatbeat.kernels.tree import HARMONICS, PULSE_SAMPLES, Complexes
from seatbeat.recording.signals import Floats

SHIPPED_INFLOW = Path(__file__).with_name("inflow_adan56.csv")
PA_PER_MMHG = 133.322
M3_PER_ML = 1e-6
MIN_POINTS, MAX_POINTS = 4, 20_000
SHORTEST_PERIOD_S, LONGEST_PERIOD_S = 0.2, 3.0
MAX_STROKE_VOLUME_ML = 500
EJECTION_SHARE = 0.1  # ejection lasts while the flow is over this share of the way to its peak
LONGEST_EJECTION = 0.9  # of the period


@dataclass(frozen=True)
class Cycle:
    """Points from time zero to the period, where the first value comes again."""

    time_s: Floats
    values: Floats

    @property
    def period_s(self) -> float:
        return float(self.time_s[-1])

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.values, self.time_s))

    def amplitudes(self) -> Complexes:
        """The mean and 20 harmonics, by the exact integral over each straight piece."""
        omega = angular_frequencies(self.period_s)[1:]
        slopes = np.diff(self.values) / np.diff(self.time_s)
        turns = np.diff(np.exp(-1j * np.outer(omega, self.time_s)))
        return np.append(self.area, 2 * (turns @ slopes) / omega**2) / self.period_s


class Inflow(Cycle):
    """The flow into the root, in m³/s."""

    @property
    def heart_rate_bpm(self) -> float:
        return 60 / self.period_s

    @property
    def stroke_volume_ml(self) -> float:
        return self.area / M3_PER_ML

    def ejection_s(self) -> tuple[float, float]:
        """When ejection starts, and how long it lasts. It may run over the end of the period."""
        floor = max(self.values.min(), 0.0)
        excess = self.values - floor - EJECTION_SHARE * (self.values.max() - floor)
        time_s = np.concatenate([self.time_s[:-1] + n * self.period_s for n in (-1, 0, 1)])
        peak = len(excess) - 1 + int(excess[:-1].argmax())
        excess = np.tile(excess[:-1], 3)
        outside = np.flatnonzero(excess < 0)
        before, after = outside[outside < peak][-1], outside[outside > peak][0]
        start, end = (
            float(np.interp(0, excess[pair], time_s[pair]))
            for pair in ([before, before + 1], [after, after - 1])
        )
        return start % self.period_s, end - start

    def with_volume(self, stroke_volume_ml: float) -> Self:
        return type(self)(self.time_s, self.values * (stroke_volume_ml / self.stroke_volume_ml))

    def retimed(self, period_s: float, ejection_factor: float = 1.0) -> Self:
        """The same stroke in another period.

        Ejection changes as the square root of the period, times `ejection_factor`, and diastole
        takes the rest: stretching both alike would give a fast heart too short a systole.
        """
        start, old = self.ejection_s()
        new = old * np.sqrt(period_s / self.period_s) * ejection_factor
        new = min(new, period_s * max(LONGEST_EJECTION, old / self.period_s))
        middles = (self.time_s[1:] + self.time_s[:-1]) / 2
        ejecting = (middles - start) % self.period_s < old
        steps = np.diff(self.time_s) * np.where(
            ejecting, new / old, (period_s - new) / (self.period_s - old)
        )
        time_s = np.append(0, np.cumsum(steps * (period_s / steps.sum())))
        return type(self)(time_s, self.values).with_volume(self.stroke_volume_ml)


def angular_frequencies(period_s: float) -> Floats:
    """Of the mean and each harmonic."""
    return 2 * np.pi / period_s * np.arange(HARMONICS + 1.0)


def advanced(amplitudes: Complexes, periods: Floats | float) -> Complexes:
    """The waves with their time zero moved later by `periods`."""
    orders = np.arange(amplitudes.shape[-1])
    return amplitudes * np.exp(2j * np.pi * np.multiply.outer(periods, orders))


def sample_times_s(period_s: float) -> Floats:
    """The instants at which the kernel looks at a wave."""
    return np.linspace(0, period_s, PULSE_SAMPLES, endpoint=False)


def samples(amplitudes: Complexes) -> Floats:
    """One period of each wave, at those instants."""
    wave = np.fft.irfft(amplitudes, PULSE_SAMPLES) * (PULSE_SAMPLES / 2)
    return wave + amplitudes[..., :1].real / 2  # the transform counts the mean once, the rest twice


def read_inflow(path: Path = SHIPPED_INFLOW, options: ReadOptions | None = None) -> Inflow:
    units = {"flow_ml_s": M3_PER_ML, "flow_m3_s": 1.0, "flow_l_min": M3_PER_ML * 1000 / 60}
    cycle = _read_cycle(path, options, units)
    volume_ml = cycle.area / M3_PER_ML
    if not 0 < volume_ml <= MAX_STROKE_VOLUME_ML:
        raise SeatbeatError(
            f"{path}: the stroke volume is {volume_ml:.4g} mL, not above 0 and up to "
            f"{MAX_STROKE_VOLUME_ML}; check the flow's sign and unit"
        )
    return Inflow(cycle.time_s, cycle.values)


def read_beat(path: Path, options: ReadOptions | None = None) -> Cycle:
    """One period of pressure, in mmHg."""
    return _read_cycle(path, options, {"pressure_mmhg": 1.0, "pressure_pa": 1 / PA_PER_MMHG})


def _read_cycle(path: Path, options: ReadOptions | None, units: dict[str, float]) -> Cycle:
    """`units` holds the names that the column of values may have, each with its factor."""
    table = read_table(path, options or ReadOptions(), key=tuple(units))
    if not MIN_POINTS <= len(table.rows) <= MAX_POINTS:
        raise SeatbeatError(
            f"{path} has {len(table.rows):,} rows; "
            f"give one period in {MIN_POINTS} to {MAX_POINTS:,}"
        )
    name = next(name for name in units if table.numbers(name, required=False).name)
    times, column = table.numbers("time_s", "time_ms"), table.numbers(name)
    time_s = [times.need(row) / (ticks_per_s(times.name or "") or 1) for row in table.rows]
    values = [column.need(row) * units[name] for row in table.rows]
    for row, (earlier, later) in zip(table.rows[1:], pairwise(time_s), strict=True):
        if later <= earlier:
            raise table.error(row, f"time {later:g} s is not after {earlier:g} s; sort the rows")
    if min(values) == max(values):
        raise SeatbeatError(f"{path}: {column.name} never changes; give one beat")

    if values[-1] != values[0]:  # the row that would close the period is left out
        time_s.append(2 * time_s[-1] - time_s[-2])
        values.append(values[0])
    cycle = Cycle(np.subtract(time_s, time_s[0]), np.array(values))
    if not SHORTEST_PERIOD_S <= cycle.period_s <= LONGEST_PERIOD_S:
        raise SeatbeatError(
            f"{path} spans {cycle.period_s:g} s; give one beat of {SHORTEST_PERIOD_S:g} to "
            f"{LONGEST_PERIOD_S:g} s, with times in seconds"
        )
    return cycle
