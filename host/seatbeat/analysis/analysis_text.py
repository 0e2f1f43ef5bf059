"""An analysis in words: the answer, and a row for each window and event."""

from collections import Counter
from collections.abc import Iterable
from statistics import median

from seatbeat.analysis.alerts import Event
from seatbeat.analysis.estimate import Pressure
from seatbeat.analysis.result import Analysis
from seatbeat.analysis.window import Window
from seatbeat.wording import MISSING, age, clock, number

Headline = tuple[str, str, str]  # label, value, note

WINDOW_COLUMNS = (
    "start", "rate /min", "SDNN ms", "RMSSD ms", "LF ms²", "HF ms²", "premature", "Mean", "SD",
    "GT LTM", "GT STM", "systolic mmHg", "why not",
)  # fmt: skip
EVENT_COLUMNS = ("alert", "start", "end", "evidence")


def headlines(analysis: Analysis) -> list[Headline]:
    windows = analysis.windows
    return [_pressure(windows), _rate(windows), _gradients(windows), _alerts(analysis.events)]


def leading_window(windows: list[Window]) -> Window:
    """The window to show in detail: the last of those that tell most."""
    return max(
        reversed(windows), key=lambda w: (w.gt_ltm is not None, bool(w.estimate.sbp), w.beats > 0)
    )


def window_row(window: Window) -> tuple[str, ...]:
    return (
        clock(window.start_s),
        *(number(x, 1) for x in (window.heart_rate_bpm, window.sdnn_ms, window.rmssd_ms)),
        *(number(x) for x in (window.lf_ms2, window.hf_ms2, window.premature_beats)),
        *(number(x, 2) for x in (window.attractor_mean, window.attractor_sd)),
        *(number(x, 2) for x in (window.gt_ltm, window.gt_stm)),
        _with_interval(window.estimate.sbp),
        window.gradient_reason or "",
    )


def event_row(event: Event) -> tuple[str, ...]:
    return event.kind, clock(event.start_s), clock(event.end_s), event.evidence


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
    notes = [f"windows range over {low}-{high}"] if low < high else []
    if rmssd_ms := [window.rmssd_ms for window in windows if window.rmssd_ms is not None]:
        notes.append(f"RMSSD {median(rmssd_ms):.0f} ms")
    return "Heart rate", f"{median(rates):.0f} /min", "; ".join(notes)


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
