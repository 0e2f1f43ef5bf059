"""Equations 1-17 of Milkovich et al. 2025 as written, in NumPy.

It is also the peer in the benchmark, so it is as fast as we can make it: one loop over segments,
arrays over trees and harmonics, and nothing computed twice.
"""

import numpy as np

SAMPLES = 256
_TURNS = np.exp(2j * np.pi * np.outer(np.arange(21), np.arange(-1, SAMPLES + 1)) / SAMPLES)
_BASIS = np.vstack((_TURNS.real, -_TURNS.imag))


class Trees:
    """A batch at some frequencies, the first of which is zero."""

    def __init__(self, segments, parameters, omega, printed_4=False, printed_6=False):
        self.segments, self.omega = segments, omega[1:]
        self.p = p = type(parameters)(*parameters.rows().T[:, :, None])
        self.inertia = (9 / 4 if printed_4 else 1) * p.density_kg_m3 * 1j * self.omega
        phase = np.radians(p.wall_phase_deg) * (1 - np.exp(-2 * self.omega))
        extra = self.omega if printed_6 else 1
        self.walls = [(np.tan(phase / part) * extra - 1j) / self.omega for part in (1, 3)]

    def line(self, segment):
        """Its resistance, characteristic impedance, and propagation coefficient times length."""
        p = self.p
        radius, length = segment.radius_m * p.radius, segment.length_m * p.length
        resistance = 8e-3 * p.viscosity_mpa_s / (np.pi * radius**4)
        longitudinal = resistance + self.inertia * (1 / (np.pi * radius**2))
        elastance = 2 * segment.stiffness_n_m * p.stiffness / (3 * np.pi * radius**3)
        transverse = self.walls[segment.is_aorta] * elastance
        gamma = np.sqrt(longitudinal / transverse)
        return resistance * length, gamma * transverse, gamma * length

    def solve(self):
        """Each segment's line and loads, steady and pulsatile, and the input impedance."""
        p, count = self.p, len(self.segments)
        steady, pulsatile, solved = [0] * (count + 1), [0] * (count + 1), [None] * count
        for index in reversed(range(count)):
            segment = self.segments[index]
            if np.ndim(steady[index]):
                steady_load, load = 1 / steady[index], 1 / pulsatile[index]
            else:
                series, parallel = (
                    segment.r_series * p.resistance,
                    segment.r_parallel * p.resistance,
                )
                lag = parallel * segment.c_parallel * p.compliance
                steady_load, load = (
                    series + parallel,
                    series + parallel / (1 + 1j * self.omega * lag),
                )
            resistance, z0, gamma_l = self.line(segment)
            reflection = (load - z0) / (load + z0)
            echo = reflection * np.exp(-2 * gamma_l)
            steady[segment.parent] += 1 / (steady_load + resistance)
            pulsatile[segment.parent] += (1 - echo) / (z0 * (1 + echo))
            solved[index] = (resistance, steady_load, z0, gamma_l, reflection)
        return solved, 1 / np.hstack((steady[-1], pulsatile[-1]))

    def response(self, site):
        """Pressure and flow at a site, as the sum of a forward and a reflected wave."""
        solved, impedance = self.solve()
        path = [site]
        while (parent := self.segments[path[0][0]].parent) >= 0:
            path.insert(0, (parent, 1.0))
        mean, pulse = impedance[:, :1], impedance[:, 1:]
        for index, along in path:
            resistance, steady_load, z0, gamma_l, reflection = solved[index]
            mean_flow = mean / (resistance + steady_load)
            mean = mean - along * resistance * mean_flow
            forward = pulse / (1 + reflection * np.exp(-2 * gamma_l)) * np.exp(-along * gamma_l)
            reflected = forward * reflection * np.exp(-2 * (1 - along) * gamma_l)
            pulse = forward + reflected
        return np.hstack((mean, pulse)), np.hstack((mean_flow, (forward - reflected) / z0)), z0

    def transit_s(self, solved, weights):
        phase = sum(w * each[3][:, 0].imag for w, each in zip(weights, solved, strict=True) if w)
        return phase / self.omega[0]


def pulse_indices(amplitudes, search_end):
    """Peak, trough, HD, AI and the shoulder's time."""
    padded = np.hstack((amplitudes.real, amplitudes.imag)) @ _BASIS
    wave, rows = padded[:, 1:-1], np.arange(len(padded))
    power = amplitudes.real**2 + amplitudes.imag**2
    peak_at, trough = wave.argmax(axis=1), wave.min(axis=1)
    peak = wave[rows, peak_at]

    end = np.reshape(search_end, (-1, 1)) * SAMPLES
    head = padded[:, : int(end.max()) + 4]
    at = np.arange(head.shape[1] - 2)
    start = np.where(at <= end, head[:, 2:] - head[:, :-2], -np.inf).argmax(axis=1)
    bend = np.diff(head, 2)
    crossing = (bend[:, :-1] < 0) & (bend[:, 1:] >= 0) & (at[:-1] >= start[:, None])
    first = crossing.argmax(axis=1)
    share = bend[rows, first] / (bend[rows, first] - bend[rows, first + 1])
    time = np.where(crossing.any(axis=1) & (first + share <= end[:, 0]), first + share, np.nan)
    level = wave[rows, first] + (time - first) * (wave[rows, first + 1] - wave[rows, first])
    ai = np.where(time > peak_at, -1, 1) * (peak - level) / (peak - trough)
    return peak, trough, power[:, 2:].sum(axis=1) / power[:, 1], ai, time / SAMPLES


def indices(model, parameters):
    """What `Model.indices` gives."""
    period_s, anatomy = model.inflow.period_s, model.anatomy
    omega = 2 * np.pi / period_s * np.arange(21)
    start_s, ejection_s = model.inflow.ejection_s()
    trees = Trees(anatomy.segments, parameters, omega)
    solved, impedance = trees.solve()
    pressure = impedance * (model.inflow.amplitudes() * np.exp(1j * omega * start_s) / 133.322)
    peak, trough, hd, ai, _ = pulse_indices(pressure, ejection_s / period_s)
    path = anatomy.carotid_femoral_path()
    pwv = anatomy.length_m(path) * parameters.length / trees.transit_s(solved, path)
    return peak, trough, pressure[:, 0].real, hd, 100 * ai, pwv
