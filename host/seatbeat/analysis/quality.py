"""Whether a span is sound enough to draw gradients or a pressure from."""

import numpy as np

from seatbeat.analysis.span import Beats, Span
from shared_dsp.records import GOOD

MAX_GAP_S = 15.0  # leaves every θi window half of its beats
MAX_LOST_SHARE = 0.2
MAX_POOR_SHARE = 0.2
MAX_PREMATURE_SHARE = 0.15
MAX_ARTEFACT_SHARE = 0.05


def artefact_share(beats: Beats) -> float:
    """Of the intervals that a device reported, those that are no true RR interval."""
    artefacts = int(np.count_nonzero(beats.artefact))
    return artefacts / (artefacts + int(np.count_nonzero(beats.linked))) if artefacts else 0.0


def problem(span: Span) -> str | None:
    """Why nothing should be concluded from this span, or None."""
    beats, duration_s = span.beats, span.end_s - span.start_s
    if span.arrests:
        return "the heart stopped, or had a ventricular arrhythmia"
    if not np.count_nonzero(beats.linked):
        return "no heartbeats were found"
    if (share := artefact_share(beats)) > MAX_ARTEFACT_SHARE:
        return f"{share:.0%} of the intervals are artefacts: missed, extra or misplaced beats"
    # Pauses count as lost too, and so does the time before the first beat and after the last.
    time_s = beats.time_s
    lost_s = (time_s[1:] - time_s[:-1])[~beats.unbroken[1:]].tolist()
    if (longest_s := max(time_s[0] - span.start_s, span.end_s - time_s[-1], *lost_s)) > MAX_GAP_S:
        return f"the beats have a gap of {longest_s:.0f} s"
    if sum(lost_s) > MAX_LOST_SHARE * duration_s:
        return f"gaps in the beats add up to {sum(lost_s):.0f} s"
    ecg, mic = span.contacts[:, 1], span.contacts[:, 2]
    if (poor_s := np.count_nonzero((ecg != GOOD) & (mic != GOOD))) > MAX_POOR_SHARE * duration_s:
        return f"the signal is poor for {poor_s} s"
    if (share := np.count_nonzero(beats.premature) / len(beats)) > MAX_PREMATURE_SHARE:
        return f"{share:.0%} of the beats are premature or irregular"
    return None
