"""What the models may know about a stretch of signal. No input comes from a pressure channel."""

from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from seatbeat.analysis.analyzer import SETTLE_S
from seatbeat.analysis.span import History, Span
from seatbeat.analysis.window import Window
from seatbeat.pressure.inputs.pulses import PulseSeries
from seatbeat.recording.features import extract
from seatbeat.recording.signals import Recording
from shared_dsp.mic.records import NOT_FOUND

Inputs = dict[str, float]  # by name; what could not be measured is left out
TARGETS = ("sbp", "dbp", "map")

SHORTEST_S = 20.0
LEAST_HEARD_SHARE = 0.25  # of the beats, for the heart-sound intervals

PAT = ("pat_ms", "rate_bpm")
MORPHOLOGY = ("tc_s", "ts_s", "td_s", "vp", "vp_ts_tc", "vp_per_ts", "vp_td_tc", "vp_per_td")
GRADIENTS = ("gt_ltm", "gt_stm")
DEMOGRAPHIC = ("age", "sex")
FURTHER = (
    "ppg_hd", "ppg_area", "ppg_late", "first_sound_ms", "systole_ms", "sdnn_ms", "rmssd_ms",
    *GRADIENTS,
)  # fmt: skip
NAMES = (*PAT, *MORPHOLOGY, *FURTHER, *DEMOGRAPHIC)


class Observed(NamedTuple):
    """The inputs of a stretch, or why no pressure should be drawn from it."""

    inputs: Inputs
    problem: str | None = None


@dataclass(frozen=True)
class Case:
    """A stretch of signal, with its pressures where they are known."""

    inputs: Inputs
    pressures: dict[str, float] = field(default_factory=dict)
    subject: str = ""
    time_s: float = 0.0
    dated: bool = False  # whether `time_s` can be compared with another's to the minute
    by_cuff: bool = True  # as against an arterial line, which has no error to speak of


class Guess(NamedTuple):
    """A pressure, and half the width of its 90% interval."""

    mmhg: float
    margin: float


def observe(window: Window, span: Span, pulses: PulseSeries | None = None) -> Observed:
    """Measure a span. `pulses` may be those of a longer one, in which a sawtooth shows."""
    if span.end_s - span.start_s < SHORTEST_S:
        return Observed({}, f"a pressure needs {SHORTEST_S:.0f} s of signal or more")
    inputs = (pulses or PulseSeries(span)).means(span.start_s, span.end_s) if span.pulses else {}
    if inputs and not len(span.beats):
        return Observed(inputs | {"rate_bpm": 60 / inputs["tc_s"]})  # a PPG alone
    if window.signal_problem:
        return Observed({}, window.signal_problem)
    figures = {
        "rate_bpm": window.heart_rate_bpm,
        **{name: getattr(window, name) for name in ("sdnn_ms", "rmssd_ms", *GRADIENTS)},
        "first_sound_ms": _heard([sound.first_ms for sound in span.sounds], len(span.beats)),
        "systole_ms": _heard([sound.systole_ms for sound in span.sounds], len(span.beats)),
    }
    return Observed(inputs | {name: x for name, x in figures.items() if x is not None})


def _heard(times_ms: list[int], beats: int) -> float | None:
    found = [time_ms for time_ms in times_ms if time_ms != NOT_FOUND]
    return float(median(found)) if len(found) > LEAST_HEARD_SHARE * beats else None


def history_until(recording: Recording, end_s: float) -> History:
    """The records of a recording, which is read no further than `end_s` needs."""
    history = History()
    for records in extract(recording):
        history.add(records)
        if history.settled_s >= end_s + SETTLE_S:
            break
    return history
