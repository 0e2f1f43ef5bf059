"""The rhythm of a span, in the words of the live reading."""

import numpy as np

from seatbeat.analysis.alerts.fibrillation import is_irregular
from seatbeat.analysis.alerts.stream import Rhythm
from seatbeat.analysis.parts import STEP_S, Parts
from seatbeat.analysis.span import History, Span

FEWEST_PREMATURE = 3  # in a part, for its rhythm to be named after them
LEAST_JUDGED = 0.3  # of the parts
LEAST_COVER = 0.4  # of a part, by true intervals
LEAST_DOUBTFUL_CHANGE = 0.08  # between intervals, that mostly mistimed beats would not explain


def rhythm(span: Span, parts: Parts) -> Rhythm:
    """What most of the span's half-minutes show. A tie goes to the less regular."""
    found = parts.each(_rhythm_of_part, span)
    judged = len(found) - found.count("unknown")
    if judged < LEAST_JUDGED * len(found) or span.arrests:
        return "unknown"
    irregular = found.count("irregular")
    if 2 * irregular >= judged:
        return "irregular"
    return "premature beats" if 2 * found.count("regular") <= judged else "regular"


def _rhythm_of_part(span: Span, start_s: float, end_s: float) -> Rhythm:
    beats = span.beats
    inside = beats.intervals_within(start_s, end_s)
    rr_s = beats.rr_s[inside][beats.unbroken[inside]]
    if rr_s.sum() < LEAST_COVER * (end_s - start_s):
        return "unknown"
    irregular = is_irregular(rr_s.tolist())
    if irregular is None:
        return "unknown"
    if irregular:
        slight = np.median(np.abs(np.diff(rr_s))) < LEAST_DOUBTFUL_CHANGE * np.median(rr_s)
        return "unknown" if slight and beats.doubtful[inside].mean() > 0.5 else "irregular"
    premature = np.count_nonzero(beats.premature[inside])
    return "premature beats" if premature >= FEWEST_PREMATURE else "regular"


def present_rhythm(history: History, at_s: float) -> Rhythm:
    """Of the half-minute up to `at_s` alone, which the alert needs longer to judge."""
    return rhythm(history.span(at_s - STEP_S, at_s), Parts())
