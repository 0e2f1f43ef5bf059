"""The spectra, residual functions and tangents behind one window's gradients."""

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from numpy.polynomial import Polynomial

from seatbeat.analysis import spectrum
from seatbeat.analysis.hrv import HF_HZ
from seatbeat.analysis.span import Span
from seatbeat.analysis.spectrum import Spectrum
from seatbeat.kernels import gradients as kernel
from seatbeat.kernels.native import KernelError
from seatbeat.report import page

SHOWN_HZ = (0.005, 0.09)
TICKS_HZ = (0.006, 0.017, 0.06)
MAYER_HZ = (kernel.STM_HZ[1], HF_HZ[0])
LINE_BANDS = (("LTM", kernel.LTM_HZ), ("STM", kernel.STM_HZ), ("Mayer wave", MAYER_HZ))


def gradient_section(span: Span, series: spectrum.Angles) -> Markup:
    angle_power = spectrum.angle_spectrum(series)
    found = kernel.gradients(*angle_power)
    shown = _within(angle_power, SHOWN_HZ)
    drawing, (curve, residuals, ltm, stm) = page.new_figure(2, 2, height_in=6.6)
    _draw_curve(curve, shown, found.landmarks)
    _draw_residuals(residuals, angle_power, found.landmarks)
    _draw_tangent(ltm, shown, found.ltm, "LTM", "LSR")
    _draw_tangent(stm, shown, found.stm, "STM", "USR")
    return page.section(
        "Gradients",
        page.figure(
            drawing,
            "The IPCM curve and its residuals place two ranges; the tangent in each is a gradient. "
            "IP: inflection point. IT: intersection of tangents. OLR: where the ranges overlap.",
        ),
        _straight_lines(angle_power, _within(spectrum.rate_spectrum(span), (0, HF_HZ[1]))),
    )


def _within(whole: Spectrum, band_hz: kernel.Band) -> Spectrum:
    inside = (band_hz[0] <= whole.frequency_hz) & (whole.frequency_hz <= band_hz[1])
    return Spectrum(whole.frequency_hz[inside], whole.power[inside])


def _frequency_axis(axes: Axes, title: str, ylabel: str) -> None:
    axes.set(title=title, xscale="log", xlabel="Hz", ylabel=ylabel)
    axes.set_xticks(TICKS_HZ, [str(tick) for tick in TICKS_HZ])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(frameon=False, fontsize="small")


def _draw_power(axes: Axes, shown: Spectrum) -> None:
    axes.plot(shown.frequency_hz, np.log10(shown.power), ".-", c=page.GREY, lw=0.5)


def _draw_polynomial(
    axes: Axes, curve: Polynomial, colour: str, label: str, style: str = "-"
) -> None:
    log_hz, values = curve.linspace()
    axes.plot(10**log_hz, values, style, c=colour, label=label)


def _mark(axes: Axes, curve: Polynomial, at_hz: tuple[float, ...], name: str, colour: str) -> None:
    for count, hz in enumerate(at_hz, 1):
        point = hz, float(curve(np.log10(hz)))
        axes.plot(*point, "o", c=colour)
        axes.annotate(f"{name}{count}", point, (4, 6), textcoords="offset points", color=colour)


def _draw_curve(axes: Axes, shown: Spectrum, marks: kernel.Landmarks) -> None:
    _draw_power(axes, shown)
    _draw_polynomial(axes, marks.curve, page.BLUE, f"IPCM curve, degree {marks.curve.degree()}")
    _mark(axes, marks.curve, marks.inflections_hz, "IP", page.RED)
    _mark(axes, marks.curve, marks.intersections_hz, "IT", page.GREEN)
    _frequency_axis(axes, "θi-0 spectrum", "log10 power")


def _draw_residuals(axes: Axes, whole: Spectrum, marks: kernel.Landmarks) -> None:
    low_hz, high_hz = 10**marks.curve.domain
    hz, power = _within(whole, (low_hz * 0.999, high_hz * 1.001))
    axes.plot(hz, np.abs(np.log10(power) - marks.curve(np.log10(hz))), ".", c=page.GREY)
    _draw_polynomial(axes, marks.residual, page.BLUE, "residual function")
    axes.plot(hz, marks.high_line(hz), "--", c=page.RED, lw=1, label="high group")
    axes.plot(hz, marks.low_line(hz), "--", c=page.GREEN, lw=1, label="low group")
    _mark(axes, marks.residual, marks.maximum_trajectory_hz, "max", page.RED)
    _mark(axes, marks.residual, marks.minimum_trajectory_hz, "min", page.GREEN)
    axes.axvspan(*marks.olr_hz, color=page.ORANGE, alpha=0.15, label="OLR")
    _frequency_axis(axes, "Residual functions", "absolute residual")


def _draw_tangent(
    axes: Axes, shown: Spectrum, found: kernel.Tangent, mechanism: str, range_name: str
) -> None:
    _draw_power(axes, shown)
    axes.axvspan(*found.range_hz, color=page.BLUE, alpha=0.08, label=range_name)
    _draw_polynomial(axes, found.curve, page.BLUE, "best curve")
    _draw_polynomial(axes, found.line, page.GREEN, "least-squares line", ":")
    tangent = found.tangent(np.log10(found.range_hz))
    axes.plot(found.range_hz, tangent, c=page.RED, label=found.construction.replace("_", " "))
    _frequency_axis(axes, f"GT of {mechanism} = {found.gradient:.3f}", "log10 power")


def _straight_lines(angle_power: Spectrum, rate_power: Spectrum) -> Markup:
    drawing, panels = page.new_figure(1, 2)
    colours = page.BLUE, page.RED, page.GREEN
    for axes, shown, title in zip(
        panels, (angle_power, rate_power), ("θi-0", "Heart rate"), strict=True
    ):
        _draw_power(axes, shown)
        for (name, band_hz), colour in zip(LINE_BANDS, colours, strict=True):
            try:
                line = kernel.straight_line(*shown, band_hz)
            except KernelError:  # a bin without power has no logarithm
                continue
            _draw_polynomial(axes, line, colour, f"{name}: {kernel.slope(line):.2f}")
        _frequency_axis(axes, title, "log10 power")
    return page.figure(drawing, "Both spectra, with the straight-line gradient of each band.")
