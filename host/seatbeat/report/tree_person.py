"""The reports of a measured waveform's indices, and of a tree fitted to a person."""

from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from seatbeat.recording.signals import Channel, Recording
from seatbeat.report.page import (
    BLUE,
    GREY,
    ORANGE,
    cards,
    figure,
    new_figure,
    paragraph,
    section,
    table,
    write_report,
)
from seatbeat.report.tree import mark_shoulder
from seatbeat.tree import fit_text
from seatbeat.tree import tree_text as summary
from seatbeat.tree.cycles import sample_times_s, samples
from seatbeat.tree.evidence import Cuff, Waveform
from seatbeat.tree.fit import Fit
from seatbeat.tree.measured import Beats, TypicalBeat, shape


def write_measured(
    path: Path, recording: Recording, channel: Channel, beats: Beats, typical: TypicalBeat
) -> None:
    parts = [
        cards(summary.beat_headlines(beats)),
        paragraph("Both indices depend on the site and the sensor: compare like with like."),
        section("Beat by beat", _beats(beats)),
        section("A typical beat", _typical(typical)),
    ]
    write_report(path, f"{recording.name}: HD and AI of {channel.name}", parts, recording.synthetic)


def write_fit(
    path: Path, subject: str, fit: Fit, evidence: Waveform | Cuff, synthetic: bool
) -> None:
    parts = [
        cards(fit_text.fit_headlines(fit)),
        paragraph(subject),
        section("What the data cannot determine", *map(paragraph, fit_text.caveats(fit))),
        section(
            "The fit",
            table(fit_text.ESTIMATE_COLUMNS, fit_text.estimate_rows(fit)),
            figure(_fitted_waves(fit), fit_text.misfit_sentence(fit, evidence)),
        ),
    ]
    write_report(path, "An arterial tree fitted to a person", parts, synthetic)


def _beats(beats: Beats) -> Markup:
    drawing, (hd, ai) = new_figure(2, 1, height_in=4.4, sharex=True)
    hd.plot(beats.start_s / 60, beats.hd, ".", ms=3)
    hd.set(ylabel="HD")
    ai.plot(beats.start_s / 60, beats.ai_percent, ".", ms=3)
    ai.set(xlabel="min", ylabel="AI, %")
    return figure(drawing, "Distorted beats have neither; beats with no shoulder have no AI.")


def _typical(beat: TypicalBeat) -> Markup:
    drawing, (wave, spectrum) = new_figure(1, 2)
    time_s, values = sample_times_s(beat.period_s), samples(beat.amplitudes)
    wave.plot(time_s, values)
    found = shape(beat.amplitudes[None], np.array([beat.period_s]))
    mark_shoulder(wave, time_s, values, found.shoulder_s[0])
    wave.set(xlabel="s", ylabel="the channel's unit")
    power = np.abs(beat.amplitudes[1:] / beat.amplitudes[1]) ** 2
    spectrum.bar(np.arange(len(power)) + 1, power, log=True)
    spectrum.set(xlabel="harmonic", ylabel="power over the first's", xticks=(1, 5, 10, 15, 20))
    return figure(
        drawing,
        f"The mean of {beat.beats} beats from {beat.start_s:.0f} s. "
        "HD is the sum of all bars but the first.",
    )


def _fitted_waves(fit: Fit) -> Figure:
    curves, time_s = fit.curves, fit.curves["time_s"]
    drawing, (there, root) = new_figure(1, 2, height_in=3.6, sharex=True, sharey=True)
    if np.isfinite(curves["measured_mmhg"]).any():
        there.plot(time_s, curves["measured_mmhg"], c=GREY, label="measured")
    there.plot(time_s, curves["fitted_mmhg"], c=ORANGE, label="fitted")
    there.set(title="Where the pressure was taken", xlabel="s", ylabel="mmHg")
    there.legend(frameon=False)
    root.set(title="At the aortic root", xlabel="s")
    if fit.reason:
        root.text(0.5, 0.5, "withheld", ha="center", transform=root.transAxes)
        return drawing
    root.plot(time_s, curves["central_mmhg"], c=BLUE, label="estimate")
    low, high = curves["central_low_mmhg"], curves["central_high_mmhg"]
    root.fill_between(time_s, low, high, color=BLUE, alpha=0.2, lw=0, label="90% interval")
    root.legend(frameon=False)
    return drawing
