"""A strip on ECG paper, as SVG that paper.css styles. Lengths are the paper's millimetres."""

import math

import numpy as np
from markupsafe import Markup

from seatbeat.analysis.alerts import Event
from seatbeat.analysis.span import Beats
from seatbeat.analysis.strips import EventStrip
from seatbeat.recording.signals import Floats
from seatbeat.wording import clock

MM_PER_S = 25
ROW_S = 10
ROW_MM = 30
MARGIN_MM = 10  # left of the trace, for the 1 mV mark
LABEL_MM = 5  # above each row, for its time and its beats
GAINS_MM_PER_MV = (20, 10, 5, 2.5, 1)
USUAL_GAIN = 10
SMALLEST_MM = 4  # a trace no taller than this at the usual gain is enlarged
UNITS_PER_MM = 10  # of the drawing, whose coordinates are whole numbers
WIDTH_MM = MARGIN_MM + ROW_S * MM_PER_S

# A page needs this once, however many strips it shows.
GRID = Markup(
    '<svg class="grid" aria-hidden="true"><pattern id="paper" width="50" height="50" '
    'patternUnits="userSpaceOnUse"><path class="fine" d="M0 10H50M0 20H50M0 30H50M0 40H50'
    'M10 0V50M20 0V50M30 0V50M40 0V50"/><path class="bold" d="M0 0H50V50H0Z"/></pattern></svg>'
)


def paper(event: Event, strip: EventStrip, beats: Beats) -> Markup:
    """A figure with ten seconds to a row, and a mark above each of `beats` that it holds."""
    heights_mm, gain = _scaled(strip)
    times_s, first_s = strip.times_s, math.floor(strip.start_s + 0.1)
    rows = []
    for number in range(max(1, math.ceil((strip.end_s - 0.1 - first_s) / ROW_S))):
        start_s = first_s + number * ROW_S
        inside = slice(*times_s.searchsorted((start_s, start_s + ROW_S)))
        rows.append(
            Markup('<g transform="translate(0 {})">{}{}{}</g>').format(
                _units(number * (LABEL_MM + ROW_MM) + LABEL_MM),
                _background(event, start_s, gain),
                _beat_marks(beats, start_s, min(start_s + ROW_S, strip.end_s)),
                _trace(times_s[inside] - start_s, heights_mm[inside]),
            )
        )
    name = "ECG" if strip.source == "ecg" else "Microphone"
    scale = f"{gain:g} mm/mV" if gain else "scaled to fit"
    caption = f"{name} from {clock(strip.start_s)} to {clock(strip.end_s)}, 25 mm/s, {scale}."
    return Markup(
        '<figure><svg class="paper" role="img" aria-label="{0}" viewBox="0 0 {1} {2}">{3}</svg>'
        "<figcaption>{0}</figcaption></figure>"
    ).format(
        caption, _units(WIDTH_MM), _units(len(rows) * (LABEL_MM + ROW_MM)), Markup().join(rows)
    )


def _scaled(strip: EventStrip) -> tuple[Floats, float | None]:
    """Heights above a row's middle, and the gain if the signal is an ECG in volts."""
    samples = strip.for_paper()
    low, high = np.nanpercentile(samples, (0.2, 99.8))  # a shock's spike must not set the gain
    samples -= (low + high) / 2
    if strip.source != "ecg" or not strip.in_volts:
        return samples * (0.8 * ROW_MM / (high - low or 1)), None
    range_mv = 1000 * (high - low)
    largest = math.inf if range_mv * USUAL_GAIN < SMALLEST_MM else USUAL_GAIN
    fitting = (gain for gain in GAINS_MM_PER_MV if gain <= largest and gain * range_mv <= ROW_MM)
    gain = next(fitting, GAINS_MM_PER_MV[-1])
    return samples * (1000 * gain), gain


def _background(event: Event, start_s: float, gain: float | None) -> Markup:
    """A row's paper and time, the alert's share of it, and the mark of 1 mV."""
    height = _units(ROW_MM)
    parts = [
        Markup('<rect width="{}" height="{}" fill="url(#paper)"/>').format(
            _units(WIDTH_MM), height
        ),
        Markup('<text y="-10">{}</text>').format(clock(start_s)),
    ]
    end_s = math.inf if event.end_s is None else event.end_s
    left, right = (_x(min(max(at_s - start_s, 0), ROW_S)) for at_s in (event.start_s, end_s))
    if right > left:
        shade = Markup('<rect class="during" x="{}" width="{}" height="{}"/>')
        parts.append(shade.format(left, right - left, height))
    if start_s <= event.raised_s < start_s + ROW_S:
        line = Markup(
            '<path class="raised" d="M{0} 0V{1}"/>'
            '<text class="raised" x="{0}" y="34" text-anchor="{2}">&#160;raised&#160;</text>'
        )
        x = _x(event.raised_s - start_s)
        parts.append(line.format(x, height, "end" if x > _x(ROW_S / 2) else "start"))
    if gain:
        mark = Markup('<path class="trace" d="M10 {0}h10v-{1}h50v{1}h10"/>')
        parts.append(mark.format(_units(ROW_MM - 5), _units(gain)))
    return Markup().join(parts)


def _beat_marks(beats: Beats, start_s: float, end_s: float) -> Markup:
    mark = Markup('<path class="{}" d="M{} -4l-12-22h24z"/>')
    return Markup().join(
        mark.format("beat early" if beats.premature[k] else "beat", _x(beats.time_s[k] - start_s))
        for k in range(*beats.time_s.searchsorted((start_s, end_s)))
    )


def _trace(times_s: Floats, heights_mm: Floats) -> Markup:
    """A line through the samples, broken where they are missing and held within its row."""
    x = (MARGIN_MM + times_s * MM_PER_S) * UNITS_PER_MM
    y = np.clip(ROW_MM / 2 - heights_mm, 0, ROW_MM) * UNITS_PER_MM
    runs = np.flatnonzero(np.diff(np.isfinite(y), prepend=False, append=False)).reshape(-1, 2)
    path = ""
    for start, stop in runs:
        points = np.rint(np.column_stack((x[start:stop], y[start:stop]))).astype(int)
        path += "M{} {}l0 0 ".format(*points[0])
        path += " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
    return Markup('<path class="trace" d="{}"/>').format(path)


def _x(time_s: float) -> int:
    return _units(MARGIN_MM + time_s * MM_PER_S)


def _units(length_mm: float) -> int:
    return round(length_mm * UNITS_PER_MM)
