"""The figures of a whole recording, gathered as it passes."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev

import numpy as np

from seatbeat.analysis import hrv
from seatbeat.analysis.moments import Moments
from seatbeat.analysis.span import Beats, History
from seatbeat.analysis.window import Window
from shared_dsp.clock import US_PER_S
from shared_dsp.lorenz import LONGEST_RR_US

SEGMENT_S = 300.0  # the Task Force's, for SDANN and the SDNN index
LEAST_COVER = 0.5  # of a segment, by normal intervals, for it to count in those two
FEWEST_SEGMENTS = 3
LEAD_IN_S = 2 * LONGEST_RR_US / US_PER_S  # holds the pair that a segment's first beat completes
OF_WINDOWS = (
    "vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "dfa_alpha1", "sample_entropy", "breathing_per_min",
)  # fmt: skip


@dataclass(frozen=True)
class Summary:
    """docs/analyze.md defines each figure. `None` is a missing one."""

    beats: int = 0
    premature_beats: int = 0
    artefacts: int = 0
    artefact_share: float | None = None
    heart_rate_bpm: float | None = None
    sdann_ms: float | None = None
    sdnn_index_ms: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    pnn50_percent: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    dfa_alpha1: float | None = None
    sample_entropy: float | None = None
    breathing_per_min: float | None = None


class Tally:
    """Counts each beat once, a segment at a time."""

    def __init__(self) -> None:
        self._start_s = 0.0  # of the next segment
        self._beats = self._premature = self._artefacts = self._linked = 0
        self._linked_s = 0.0
        self._whole = Moments()
        self._means_ms: list[float] = []
        self._sdnns_ms: list[float] = []

    def advance(self, history: History, end_s: float, final: bool = False) -> None:
        """Take the segments that are whole by `end_s`; if `final`, the unfinished one too."""
        while (self._start_s if final else self._start_s + SEGMENT_S) <= end_s:
            stop_s = self._start_s + SEGMENT_S
            beats = history.span(self._start_s - LEAD_IN_S, stop_s).beats
            self._add(beats, int(beats.time_s.searchsorted(self._start_s)))
            self._start_s = stop_s

    def summary(self, windows: Sequence[Window]) -> Summary:
        """What needs a steady few minutes is the median of the windows that have it."""
        judged = self._linked + self._artefacts
        enough = len(self._means_ms) >= FEWEST_SEGMENTS
        return Summary(
            self._beats,
            self._premature,
            self._artefacts,
            self._artefacts / judged if judged else None,
            60 * self._linked / self._linked_s if self._linked_s else None,
            stdev(self._means_ms) if enough else None,
            fmean(self._sdnns_ms) if enough else None,
            *self._whole.spread(),
            *(_median(windows, name) for name in OF_WINDOWS),
        )

    def _add(self, beats: Beats, first: int) -> None:
        self._beats += len(beats) - first
        self._premature += int(np.count_nonzero(beats.premature[first:]))
        self._artefacts += int(np.count_nonzero(beats.artefact[first:]))
        self._linked += int(np.count_nonzero(beats.linked[first:]))
        self._linked_s += float(np.nansum(beats.rr_s[first:]))
        moments = Moments.of(beats, hrv.trusted(beats), first)
        self._whole = self._whole.plus(moments)
        sdnn_ms = moments.spread().sdnn_ms
        if sdnn_ms is not None and moments.total >= LEAST_COVER * SEGMENT_S * US_PER_S:
            self._means_ms.append(moments.mean_ms)
            self._sdnns_ms.append(sdnn_ms)


def _median(windows: Sequence[Window], name: str) -> float | None:
    values = [value for window in windows if (value := getattr(window, name)) is not None]
    return median(values) if values else None
