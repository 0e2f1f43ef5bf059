"""Whether a span is sound enough to draw gradients or a pressure from."""

import numpy as np

from seatbeat.analysis.span import Span
from shared_dsp.records import GOOD

MAX_GAP_S = 10.0  # a third of one θi window
MAX_LOST_SHARE = 0.2
MAX_POOR_SHARE = 0.2
MAX_PREMATURE_SHARE = 0.15


def problem(span: Span) -> str | None:
    """Why nothing should be concluded from this span, or None."""
    beats, duration_s = span.beats, span.end_s - span.start_s
    if not beats.linked.any():
        return "no heartbeats were found"
    # Pauses count as lost too, and so does the time before the first beat and after the last.
    edges_s = np.concatenate(([span.start_s], beats.time_s, [span.end_s]))
    lost_s = (edges_s[1:] - edges_s[:-1])[np.append(~beats.unbroken, True)]
    if (longest_s := lost_s.max()) > MAX_GAP_S:
        return f"the beats have a gap of {longest_s:.0f} s"
    if (total_s := lost_s[1:-1].sum()) > MAX_LOST_SHARE * duration_s:
        return f"gaps in the beats add up to {total_s:.0f} s"
    _, ecg, mic = span.contacts.T
    if (poor_s := np.count_nonzero((ecg != GOOD) & (mic != GOOD))) > MAX_POOR_SHARE * duration_s:
        return f"the signal is poor for {poor_s} s"
    if (share := np.count_nonzero(beats.premature) / len(beats)) > MAX_PREMATURE_SHARE:
        return f"{share:.0%} of the beats are premature or irregular"
    return None
