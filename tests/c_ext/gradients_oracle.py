"""docs/methods/gradients.md in NumPy, by other means than the kernel: SVD fits, companion roots."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

CENTRE = -1.7  # of the log10 frequencies, to keep the fits well conditioned


class Tangent(NamedTuple):
    gradient: float
    construction: str
    retries: int
    range_hz: tuple


class Result(NamedTuple):
    curve: np.ndarray  # at the bins of the IPCM range, as are the residual function and the lines
    residual: np.ndarray
    lines: np.ndarray  # middle, high, low
    inflections_hz: np.ndarray
    intersections_hz: np.ndarray
    minima_hz: np.ndarray
    maxima_hz: np.ndarray
    olr_hz: tuple
    ltm: Tangent
    stm: Tangent


def roots_inside(coefficients, x):
    roots = np.roots(coefficients)
    real = roots.real[roots.imag == 0]
    return np.sort(real[(real > x.min()) & (real < x.max())])


def gradients(hz, power):
    def bins(low_hz, high_hz):
        return slice(np.abs(hz - low_hz).argmin(), np.abs(hz - high_hz).argmin() + 1)

    log_hz, log_power = np.log10(hz) - CENTRE, np.log10(power)
    ipcm = bins(0.006, 0.06)
    x, y = log_hz[ipcm], log_power[ipcm]
    curve = ipcm_curve(x, y)
    inflections = roots_inside(np.polyder(curve, 2), x)
    intersections = tangent_intersections(curve, inflections)

    residuals = np.abs(y - np.polyval(curve, x))
    residual = np.polyfit(x, residuals, 5)
    turns = roots_inside(np.polyder(residual), x)
    is_minimum = np.polyval(np.polyder(residual, 2), turns) > 0
    marks = [
        10 ** (np.array(each) + CENTRE)
        for each in (inflections, intersections, turns[is_minimum], turns[~is_minimum])
    ]
    borders = np.concatenate(marks[:3])
    low = borders[borders <= 0.015].max(initial=0.012)
    high = borders[borders >= 0.027].min(initial=0.03)
    return Result(
        np.polyval(curve, x),
        np.polyval(residual, x),
        group_lines(hz[ipcm], residuals),
        *marks,
        (low, high),
        tangent(hz, log_hz, log_power, [bins(end, high) for end in (0.006, 0.009, 0.012)]),
        tangent(hz, log_hz, log_power, [bins(low, end) for end in (0.06, 0.064, 0.08)]),
    )


def ipcm_curve(x, y):
    quartic, quintic = np.polyfit(x, y, 4), np.polyfit(x, y, 5)
    errors = [((y - np.polyval(curve, x)) ** 2).sum() for curve in (quartic, quintic)]
    return quintic if errors[1] < 0.99 * errors[0] else quartic


def tangent_intersections(curve, points):
    slopes = np.polyval(np.polyder(curve), points)
    lines = zip(slopes, np.polyval(curve, points) - slopes * points, strict=True)
    return [(b2 - b1) / (m1 - m2) for (m1, b1), (m2, b2) in pairwise(lines)]


def group_lines(hz, residuals):
    middle = np.polyval(np.polyfit(hz, residuals, 1), hz)
    groups = [
        np.polyval(np.polyfit(hz[side], residuals[side], 1), hz) if side.sum() > 1 else middle
        for side in (residuals > middle, residuals <= middle)
    ]
    return np.array([middle, *groups])


def tangent(hz, log_hz, log_power, ranges):
    for retries, chosen in enumerate(ranges):
        x, y = log_hz[chosen], log_power[chosen]
        line = np.polyfit(x, y, 1)[0]
        for degree, least, name in ((4, 7, "double_tangent"), (3, 5, "inflection_tangent")):
            if len(x) < least:
                continue
            curve = np.polyfit(x, y, degree)
            points = roots_inside(np.polyder(curve, 2), x)
            if len(points) == degree - 2:
                slope = np.polyval(np.polyder(curve), points).mean()
                if slope * line > 0:
                    return Tangent(slope, name, retries, tuple(hz[chosen][[0, -1]]))
    first = ranges[0]
    line = np.polyfit(log_hz[first], log_power[first], 1)[0]
    return Tangent(line, "line", 0, tuple(hz[first][[0, -1]]))
