"""The quick figures of a drive: what holds now, and how it has moved since the start."""

from collections import deque
from collections.abc import Iterator
from statistics import fmean, median

from seatbeat.analysis import breathing, hrv, quality
from seatbeat.analysis.fluctuation import fluctuation_exponent
from seatbeat.analysis.span import History, Span
from seatbeat.analysis.timing import timing
from seatbeat.monitor.mailbox import Message
from shared_dsp.records import GOOD

RATE_S = 8.0  # the heart rate is the mean over this long
SILENT_S = 4.0  # with no beat, or no good contact, for this long there is no rate
TREND_STEP_S = 10.0
TREND_SPAN_S = 90.0  # for HRV and the 1/f exponent
START_POINTS = 30  # the level at the start is the median of a measure's first five minutes
EXPONENT_POINTS = 30  # one exponent is too noisy to follow, so five minutes of them are averaged
PAUSE_S = 3.0  # an interval this long would swamp the variability of all the rest
MEASURES = ("heart_rate_bpm", "rmssd_ms", "fluctuation_exponent", "breathing_per_min")


def present_rate_bpm(history: History, at_s: float) -> float | None:
    """The rate up to `at_s`, or None if the beats have stopped or cannot be trusted."""
    span = history.span(at_s - RATE_S, at_s)
    beats, recent = span.beats, span.contacts[-round(SILENT_S) :, 1:]
    if not len(beats) or at_s - beats.time_s[-1] > SILENT_S or not (recent == GOOD).any():
        return None
    # An interval longer than the silence is a pause that has ended, not the present rate.
    counted = beats.linked & (beats.rr_s < SILENT_S)
    if span.arrests:  # some of a ventricular rhythm's waves pass for beats
        counted &= beats.time_us > span.arrests[-1].end_us
    rr_s = beats.rr_s[counted]
    return 60 / float(rr_s.mean()) if len(rr_s) else None


def present_breaths_per_min(history: History, at_s: float) -> float | None:
    """None without a pulse: the minute before must not pass for breathing in an arrest."""
    has_pulse = present_rate_bpm(history, at_s) is not None
    return breathing.present_per_min(history, at_s) if has_pulse else None


class Trends:
    """A point every 10 s, each measure beside its level at the start of the drive."""

    def __init__(self) -> None:
        self._due_s = TREND_STEP_S
        self._first: dict[str, list[float]] = {name: [] for name in MEASURES}
        self._exponents: deque[float] = deque(maxlen=EXPONENT_POINTS)

    def points(self, history: History, arrhythmia_until_s: float) -> Iterator[Message]:
        """The points that have come due. An arrhythmia voids variability."""
        while self._due_s <= history.settled_s:
            at_s, self._due_s = self._due_s, self._due_s + TREND_STEP_S
            span = history.span(at_s - TREND_SPAN_S, at_s)
            sinus = span.start_s >= max(0.0, arrhythmia_until_s)
            rmssd_ms, exponent = _variability(span) if sinus else (None, None)
            if exponent is not None:
                self._exponents.append(exponent)
                exponent = fmean(self._exponents)
            values = (
                present_rate_bpm(history, at_s),
                rmssd_ms,
                exponent,
                present_breaths_per_min(history, at_s),
            )
            point = dict(zip(MEASURES, values, strict=True))
            yield {
                "time_s": at_s,
                **point,
                "timed_by": timing(span.beats).sensor,
                "at_start": self._start_levels(point),
            }

    def _start_levels(self, point: dict[str, float | None]) -> dict[str, float | None]:
        for name, value in point.items():
            if value is not None and len(self._first[name]) < START_POINTS:
                self._first[name].append(value)
        return {name: median(first) if first else None for name, first in self._first.items()}


def _variability(span: Span) -> tuple[float | None, float | None]:
    beats = span.beats
    if (beats.rr_s > PAUSE_S).any() or quality.problem(span):
        return None, None
    usable = beats.usable  # a microphone's jitter flattens the slope, even where RMSSD survives it
    return (
        hrv.variability(beats, TREND_SPAN_S).rmssd_ms,
        fluctuation_exponent(beats.time_s[usable], beats.rr_s[usable]),
    )
