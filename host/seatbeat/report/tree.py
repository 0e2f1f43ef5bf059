"""The report of one arterial tree: its waves and its impedance."""

from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from seatbeat.recording.signals import Floats
from seatbeat.report.page import RED, cards, figure, new_figure, paragraph, section, write_report
from seatbeat.tree import tree_text
from seatbeat.tree.model import Model, Waves


def write_waves(
    path: Path, model: Model, headlines: list[tree_text.Headline], waves: Waves
) -> None:
    parts = [
        cards(headlines),
        paragraph(tree_text.setting(model)),
        section("Waves", _waves(waves)),
        section("Impedance", _impedance(waves)),
    ]
    write_report(path, "Arterial tree", parts)


def mark_shoulder(panel: Axes, time_s: Floats, wave: Floats, shoulder_s: float) -> None:
    if np.isfinite(shoulder_s):
        panel.plot(shoulder_s, np.interp(shoulder_s, time_s, wave), "o", c=RED, label="shoulder")
        panel.legend(frameon=False)


def _waves(waves: Waves) -> Markup:
    drawing, (flow, pressure, parts) = new_figure(1, 3, sharex=True)
    flow.plot(waves.time_s, waves.flow_ml_s)
    flow.set(title="Flow", xlabel="s", ylabel="mL/s")
    pressure.plot(waves.time_s, waves.pressure_mmhg)
    mark_shoulder(pressure, waves.time_s, waves.pressure_mmhg, waves.shoulder_s)
    pressure.set(title="Pressure", xlabel="s", ylabel="mmHg")
    parts.plot(waves.time_s, waves.forward_mmhg, label="forward")
    parts.plot(waves.time_s, waves.reflected_mmhg, label="reflected")
    parts.set(title="Its two waves", xlabel="s", ylabel="mmHg about the mean")
    parts.legend(frameon=False)
    return figure(
        drawing, "One beat. AI is the peak's height over the shoulder, as a share of the pulse."
    )


def _impedance(waves: Waves) -> Markup:
    drawing, (modulus, phase) = new_figure(1, 2, sharex=True)
    modulus.semilogy(waves.frequency_hz, waves.impedance_pa_s_m3 / 1e6, "o-")
    modulus.set(title="Modulus", xlabel="Hz", ylabel="MPa s/m³")
    phase.plot(waves.frequency_hz, waves.impedance_phase_deg, "o-")
    phase.set(title="Phase", xlabel="Hz", ylabel="degrees")
    return figure(drawing, "Pressure over flow at the mean and at each harmonic.")
