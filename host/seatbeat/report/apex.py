"""The apex report: the answer, the waveforms, how BF was measured, and the type's evidence."""

from pathlib import Path

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from seatbeat.apex import bands, breakpoint, waveform
from seatbeat.apex import examination_text as summary
from seatbeat.apex.channels import acoustic_channels
from seatbeat.apex.findings import Block, Examination
from seatbeat.apex.gain import Gain
from seatbeat.recording.signals import Channel, Floats, Recording
from seatbeat.report import page
from seatbeat.wording import clock
from shared_dsp.mic.boundary import DEFAULT_BF_CURVE, MAX_RATE_BPM, MIN_RATE_BPM
from shared_dsp.mic.records import SHAPE_LEAD

MAX_ROWS = 1_000
SHOWN_S = 5
HARMONICS = 12


def write_apex_report(
    path: Path, recording: Recording, found: Examination, gain: Gain | None
) -> None:
    block = found.typical_block()
    pack, pcg = acoustic_channels(recording)
    parts = [page.cards(summary.headlines(found))]
    if pack:
        parts += [_waveforms(pack, found, block), _spectra(pack, pcg, block)]
    parts += [_evidence(block), _curve(found), _gain(gain) if gain else Markup(), _blocks(found)]
    title = f"seatbeat apex: {Path(recording.name).name}"
    page.write_report(path, title, parts, recording.synthetic)


def _waveforms(pack: Channel, found: Examination, block: Block) -> Markup:
    split = bands.split(pack, round(block.start_s / bands.BLOCK_S), found.bf_of)
    whole = bands.read_evenly(pack, block.start_s, block.start_s + bands.BLOCK_S)
    shown = slice(-SHOWN_S * bands.RATE_HZ, None)
    drawing, axes = page.new_figure(3, height_in=4.6, sharex=True)
    titles = (
        "As recorded",
        f"Apex beat (CAB), 0.5 to {block.bf_hz:.1f} Hz",
        f"Heart sound (CAS), {block.bf_hz:.1f} to 50 Hz",
    )
    for panel, wave, title in zip(axes, (whole, split.cab, split.cas), titles, strict=True):
        panel.plot(split.time_s[shown], wave[shown], lw=0.9)
        panel.set_title(title, loc="left", fontsize=10)
    axes[-1].set_xlabel("seconds")
    caption = f"From the clearest 10 s, which start at {clock(block.start_s)}."
    caption += f" Amplitudes are in {pack.unit}." if pack.unit else ""
    return page.section("Waveforms", page.figure(drawing, caption))


def _spectra(pack: Channel, pcg: Channel | None, block: Block) -> Markup:
    span_s = block.start_s, block.start_s + bands.BLOCK_S
    samples = bands.read_evenly(pack, *span_s)
    reference = bands.read_evenly(pcg, *span_s) if pcg else None
    if not np.ptp(samples) > 0 or (reference is not None and not np.ptp(reference) > 0):
        return Markup()
    drawing, (left, middle, right) = page.new_figure(1, 3, height_in=3.4)
    hz, power = breakpoint.spectrum(samples)
    pcg_power = None if reference is None else breakpoint.spectrum(reference)[1]
    shown = (hz >= bands.BOTTOM_HZ) & (hz <= bands.TOP_HZ)
    left.loglog(hz[shown], power[shown], lw=0.9, label="microphone")
    if pcg_power is not None:
        left.loglog(hz[shown], pcg_power[shown], lw=0.9, label="PCG")
    left.set(xlabel="Hz", ylabel="power density")
    page.legend_above(left)

    ratio = breakpoint.ratio_db(hz, power, pcg_power, block.heart_rate_bpm)
    middle.plot(hz[shown], ratio[shown])
    middle.set(xlabel="Hz", ylabel="microphone over PCG, dB" if pcg else "smoothed power, dB")
    middle.axvline(block.bf_hz, color=page.GREY, ls=":", label="curve")
    if block.bf_ratio_hz:
        middle.axvline(block.bf_ratio_hz, color=page.RED, ls="--", label="measured")
    page.legend_above(middle)
    _draw_stft(right, samples, reference, block)
    caption = "The spectra, their cliff at BF, and the same through time (STFT; brighter is more)."
    return page.section("Boundary frequency", page.figure(drawing, caption))


def _draw_stft(axes: Axes, samples: Floats, reference: Floats | None, block: Block) -> None:
    hz, times_s, power = breakpoint.stft(samples)
    pcg_power = None if reference is None else breakpoint.stft(reference)[2]
    ratio = breakpoint.ratio_db(hz, power, pcg_power, block.heart_rate_bpm)
    axes.grid(visible=False)
    axes.pcolormesh(block.start_s + times_s, hz, ratio.T)
    axes.set(xlabel="seconds", ylabel="Hz")
    if block.bf_stft_hz:
        axes.axhline(block.bf_stft_hz, color=page.RED, ls="--", label="measured by STFT")
        page.legend_above(axes)


def _evidence(block: Block) -> Markup:
    typing, cycle, period_s = block.typing, block.cycle, 60 / block.heart_rate_bpm
    drawing, (mean, psd, stft, lags) = page.new_figure(2, 2, height_in=5)

    def from_r_s(values: Floats) -> Floats:
        return (np.arange(len(values)) / len(values) - SHAPE_LEAD) * period_s

    mean.plot(from_r_s(cycle), cycle)
    mean.set(xlabel="seconds from R", title="Mean apex beat")
    psd.bar(np.arange(1, HARMONICS + 1), waveform.harmonic_shares(cycle)[:HARMONICS])
    psd.set(xlabel="harmonic", ylabel="share of power", title=f"PSD: {typing.psd_pattern}")
    for window_s in (waveform.UPPER_WINDOW_S, waveform.LOWER_WINDOW_S):
        line = waveform.stft_line(cycle, period_s, window_s)
        stft.plot(from_r_s(line), line, label=f"{1 / window_s:.2f} Hz")
    stft.set(xlabel="seconds from R", ylim=(0, 1.3), title=f"STFT: {typing.stft_pattern}")
    stft.legend(ncols=2, frameon=False, loc="upper right")
    correlation = np.tile(waveform.correlogram(cycle), 2)
    lags.plot(np.arange(len(correlation)) / len(cycle) * period_s, correlation)
    lags.set(xlabel="lag, s", ylim=(-1, 1.05), title=f"Correlogram: {typing.correlogram_pattern}")
    gap = "" if typing.stft_peak_gap is None else f", {typing.stft_peak_gap:.0%} of a cycle apart"
    rows = (
        ("PSD", typing.psd_pattern, f"fundamental: {typing.fundamental_share:.0%} of the power"),
        ("STFT", typing.stft_pattern, f"peaks at 7.81 Hz: {typing.stft_peaks}{gap}"),
        (
            "Correlogram",
            typing.correlogram_pattern,
            f"notches: {typing.notches}; trough: {typing.trough:.2f}",
        ),
    )
    return page.section(
        "Waveform type",
        page.paragraph(
            f"The 10 s from {clock(block.start_s)}: {typing.type}"
            + (f", as {typing.reason}." if typing.reason else ".")
            + " The rules have been tried only on constructed beats."
        ),
        page.table(("examination", "pattern", "evidence"), rows),
        page.figure(drawing, "The three examinations of the mean beat."),
    )


def _curve(found: Examination) -> Markup:
    drawing, (axes,) = page.new_figure(height_in=2.8)
    rates = np.linspace(MIN_RATE_BPM, MAX_RATE_BPM)
    axes.plot(rates, np.polyval(DEFAULT_BF_CURVE, rates), c=page.GREY, label="the paper's curve")
    if found.curve and found.curve != DEFAULT_BF_CURVE:
        axes.plot(rates, np.polyval(found.curve, rates), c=page.GREEN, label="the personal curve")
    for field, marker, label in (
        ("bf_hz", ".", "used"),
        ("bf_ratio_hz", "x", "measured by the spectrum"),
        ("bf_stft_hz", "+", "measured by STFT"),
    ):
        if points := [(b.heart_rate_bpm, hz) for b in found.blocks if (hz := getattr(b, field))]:
            axes.plot(*np.transpose(points), marker, label=label)
    axes.set(xlabel="beats/min", ylabel="BF, Hz")
    page.legend_above(axes)
    return page.section("BF and heart rate", page.figure(drawing, "One point for each 10 s."))


def _gain(gain: Gain) -> Markup:
    drawing, (axes,) = page.new_figure(height_in=2.8)
    axes.loglog(gain.hz, gain.pack_power, lw=0.9, label="with the pack")
    axes.loglog(gain.hz, gain.bare_power, lw=0.9, label="bare")
    axes.set(xlabel="Hz", ylabel="power density")
    page.legend_above(axes)
    return page.section(
        "Gain of the pack",
        page.table(summary.GAIN_COLUMNS, map(summary.gain_row, gain.bands)),
        page.figure(drawing, "The quieter half of each recording."),
    )


def _blocks(found: Examination) -> Markup:
    parts = [page.table(summary.BLOCK_COLUMNS, map(summary.block_row, found.blocks[:MAX_ROWS]))]
    if len(found.blocks) > MAX_ROWS:
        parts.append(page.paragraph(f"The first {MAX_ROWS}; `apex --json` gives them all."))
    return page.section("Every 10 s", *parts)
