"""The rhythm of a span, in the words of the live reading."""

from functools import partial

import numpy as np

from seatbeat.analysis.alerts.fibrillation import is_irregular
from seatbeat.analysis.alerts.stream import Rhythm
from seatbeat.analysis.parts import Parts
from seatbeat.analysis.span import Span

FEWEST_PREMATURE = 3  # in a part, for its rhythm to be named after them
LEAST_JUDGED = 0.3  # of the parts
LEAST_COVER = 0.4  # of a part, by true intervals
LEAST_ODDS = 0.5  # log odds, for a part to be irregular
# A brief recording is a screening test with no second chance, so it leans towards fibrillation.
BRIEF_S, BRIEF_ODDS = 90.0, -1.5
LEAST_DOUBTFUL_CHANGE = 0.08  # between intervals, that mostly mistimed beats would not explain


def rhythm(span: Span, parts: Parts) -> Rhythm:
    """What most of the span's half-minutes show. A tie goes to the less regular."""
    brief = span.end_s - span.start_s < BRIEF_S
    measure = partial(_rhythm_of_part, least_odds=BRIEF_ODDS) if brief else _rhythm_of_part
    found = parts.each(measure, span)
    judged = len(found) - found.count("unknown")
    if judged < LEAST_JUDGED * len(found) or span.arrests:
        return "unknown"
    irregular = found.count("irregular")
    if 2 * irregular >= judged:
        return "irregular"
    return "premature beats" if 2 * found.count("regular") <= judged else "regular"


def _rhythm_of_part(
    span: Span, start_s: float, end_s: float, least_odds: float = LEAST_ODDS
) -> Rhythm:
    beats = span.beats
    inside = beats.intervals_within(start_s, end_s)
    rr_s = beats.rr_s[inside][beats.unbroken[inside]]
    if rr_s.sum() < LEAST_COVER * (end_s - start_s):
        return "unknown"
    irregular = is_irregular(rr_s.tolist(), least_odds)
    if irregular is None:
        return "unknown"
    if irregular:
        slight = np.median(np.abs(np.diff(rr_s))) < LEAST_DOUBTFUL_CHANGE * np.median(rr_s)
        return "unknown" if slight and beats.doubtful[inside].mean() > 0.5 else "irregular"
    premature = np.count_nonzero(beats.premature[inside])
    return "premature beats" if premature >= FEWEST_PREMATURE else "regular"
