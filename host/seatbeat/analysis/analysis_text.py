"""An analysis in words: the answer, and a row for each window and event."""

from collections import Counter
from collections.abc import Iterable
from statistics import median

from seatbeat.analysis.alerts import Event
from seatbeat.analysis.estimate import Pressure
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.summary import Summary
from seatbeat.analysis.timing import SENSOR_WORDS
from seatbeat.analysis.window import Window
from seatbeat.wording import MISSING, age, clock, number

Headline = tuple[str, str, str]  # label, value, note

WINDOW_COLUMNS = (
    "start", "rate /min", "rhythm", "breaths /min", "SDNN ms", "RMSSD ms", "LF ms²", "HF ms²",
    "premature", "artefacts", "Mean", "SD", "GT LTM", "GT STM", "systolic mmHg", "why not",
)  # fmt: skip
EVENT_COLUMNS = ("alert", "start", "end", "evidence")
_SUMMARY_FIGURES = {  # label, field, decimals, unit
    "the whole recording": (
        ("SDNN", "sdnn_ms", 1, " ms"),
        ("RMSSD", "rmssd_ms", 1, " ms"),
        ("pNN50", "pnn50_percent", 1, "%"),
        ("SD1", "sd1_ms", 1, " ms"),
        ("SD2", "sd2_ms", 1, " ms"),
    ),
    "segments of five minutes": (
        ("SDANN", "sdann_ms", 1, " ms"),
        ("SDNN index", "sdnn_index_ms", 1, " ms"),
    ),
    "the windows, as their median": (
        ("VLF", "vlf_ms2", 0, " ms²"),
        ("LF", "lf_ms2", 0, " ms²"),
        ("HF", "hf_ms2", 0, " ms²"),
        ("LF/HF", "lf_hf", 2, ""),
        ("DFA α1", "dfa_alpha1", 2, ""),
        ("Sample entropy", "sample_entropy", 2, ""),
    ),
}


def headlines(analysis: Analysis) -> list[Headline]:
    windows = analysis.windows
    return [
        _pressure(windows),
        _rate(windows),
        _rhythm(windows, analysis.summary),
        _variability(windows, analysis.summary),
        *_breathing(analysis.summary),
        _gradients(windows),
        _alerts(analysis.events),
    ]


def leading_window(windows: list[Window]) -> Window:
    """The window to show in detail: the last of those that tell most."""
    return max(
        reversed(windows), key=lambda w: (w.gt_ltm is not None, bool(w.estimate.sbp), w.beats > 0)
    )


def window_row(window: Window) -> tuple[str, ...]:
    return (
        clock(window.start_s),
        number(window.heart_rate_bpm, 1),
        window.rhythm,
        *(number(x, 1) for x in (window.breathing_per_min, window.sdnn_ms, window.rmssd_ms)),
        *(
            number(x)
            for x in (window.lf_ms2, window.hf_ms2, window.premature_beats, window.artefacts)
        ),
        *(number(x, 2) for x in (window.attractor_mean, window.attractor_sd)),
        *(number(x, 2) for x in (window.gt_ltm, window.gt_stm)),
        _with_interval(window.estimate.sbp),
        window.gradient_reason or "",
    )


def event_row(event: Event) -> tuple[str, ...]:
    return event.kind, clock(event.start_s), clock(event.end_s), event.evidence


def event_title(event: Event) -> str:
    until = "the end" if event.end_s is None else clock(event.end_s)
    return f"{event.kind.replace('_', ' ').capitalize()} from {clock(event.start_s)} to {until}"


def summary_rows(summary: Summary) -> list[tuple[str, str, str]]:
    """The label, value and basis of each figure that the recording has."""
    return [
        (label, f"{number(value, decimals)}{unit}", basis)
        for basis, figures in _SUMMARY_FIGURES.items()
        for label, name, decimals, unit in figures
        if (value := getattr(summary, name)) is not None
    ]


def _with_interval(pressure: Pressure | None) -> str:
    return f"{pressure.mmhg:.0f} ({pressure.low:.0f}-{pressure.high:.0f})" if pressure else MISSING


def _commonest(reasons: Iterable[str | None]) -> str:
    return Counter(reason or "" for reason in reasons).most_common(1)[0][0]


def _pressure(windows: list[Window]) -> Headline:
    for window in reversed(windows):
        estimate = window.estimate
        if sbp := estimate.sbp:
            break
    else:
        return "Pressure", "none", _commonest(window.estimate.reason for window in windows)
    value, notes = f"{sbp.mmhg:.0f}", [f"90% interval: systolic {sbp.low:.0f}-{sbp.high:.0f}"]
    if dbp := estimate.dbp:
        value += f"/{dbp.mmhg:.0f}"
        notes[0] += f", diastolic {dbp.low:.0f}-{dbp.high:.0f}"
    notes.append(f"model: {sbp.model}")
    if estimate.calibration_age_s is not None:
        notes.append(f"calibration {age(estimate.calibration_age_s)} old")
    if estimate.note:
        notes.append(estimate.note)
    return f"Pressure at {clock(window.end_s)}", f"{value} mmHg", "; ".join(notes)


def _rate(windows: list[Window]) -> Headline:
    rates = [window.heart_rate_bpm for window in windows if window.heart_rate_bpm]
    if not rates:
        return "Heart rate", "none", "no heartbeats were found"
    low, high = round(min(rates)), round(max(rates))
    note = f"windows range over {low}-{high}" if low < high else ""
    return "Heart rate", f"{median(rates):.0f} /min", note


def _rhythm(windows: list[Window], summary: Summary) -> Headline:
    counts = Counter[str](window.rhythm for window in windows if window.rhythm != "unknown")
    usual, *others = counts.most_common() or [("unknown", 0)]
    notes = [f"{word} in {count} of {len(windows)} windows" for word, count in others]
    if summary.artefacts:
        notes.append(f"{summary.artefact_share:.1%} of the intervals are artefacts, and left out")
    return "Rhythm", usual[0], "; ".join(notes)


def _variability(windows: list[Window], summary: Summary) -> Headline:
    measured = [window for window in windows if window.rmssd_ms is not None]
    sensors = {SENSOR_WORDS.get(window.timed_by) for window in measured or windows}
    indirect = " and ".join(sorted(filter(None, sensors)))
    if summary.rmssd_ms is None:
        problem = _commonest(window.signal_problem for window in windows)
        coarse = f"{indirect} timed these beats too coarsely" if indirect else "too few intervals"
        return "RMSSD", "none", problem or coarse
    notes = [f"SDNN {number(summary.sdnn_ms)} ms"]
    if indirect:
        notes.append(f"{'partly ' * (None in sensors)}timed by {indirect}")
    return "RMSSD", f"{summary.rmssd_ms:.0f} ms", "; ".join(notes)


def _breathing(summary: Summary) -> list[Headline]:
    rate = summary.breathing_per_min
    return [] if rate is None else [("Breathing", f"{rate:.0f} /min", "")]


def _gradients(windows: list[Window]) -> Headline:
    pairs = [(w.gt_ltm, w.gt_stm) for w in windows if w.gt_ltm is not None and w.gt_stm is not None]
    if not pairs:
        return "Gradients", "none", _commonest(window.gradient_reason for window in windows)
    ltm, stm = map(median, zip(*pairs, strict=True))
    note = f"LTM, STM; median of {len(pairs)} of {len(windows)} windows"
    return "Gradients", f"{ltm:.2f}, {stm:.2f}", note


def _alerts(events: list[Event]) -> Headline:
    kinds = Counter(event.kind.replace("_", " ") for event in events)
    return "Alerts", str(len(events) or "none"), ", ".join(f"{n} {k}" for k, n in kinds.items())
