"""The feature records of a stretch of time, in the form that the measures want."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from seatbeat.recording.signals import Floats, Record
from shared_dsp.breathing import Height
from shared_dsp.clock import US_PER_S
from shared_dsp.lorenz import LONGEST_RR_US
from shared_dsp.mic.records import Apex, Breath, Sound
from shared_dsp.ppg.records import Pulse
from shared_dsp.records import (
    AFTER_GAP,
    ARTEFACT,
    FINELY_TIMED,
    FROM_MIC,
    FROM_PPG,
    PREMATURE,
    Angle,
    Beat,
    Contact,
)
from shared_dsp.urgent.records import STILL, VENTRICULAR, Verdict

ARREST_MARGIN_US = 2_000_000  # a ventricular rhythm's waves pass for beats this far to either side
VERDICT_LAG_US = 7_000_000  # how long after its start an arrest is known, as a rule
LEAST_STILL_S = 5  # a shorter silence is only a pause

Mask = NDArray[np.bool_]
Rows = NDArray[np.int64]  # one record a row, its fields in order


class Arrest(NamedTuple):
    """A stretch in which the heart stood still, or had a ventricular arrhythmia."""

    start_us: int
    end_us: int


class Beats:
    """Beats as arrays. Interval `i` is the one that ends at beat `i`."""

    def __init__(self, rows: Rows, arrests: Sequence[Arrest] = ()) -> None:
        self.time_us, self.source, flags, self.quality = rows.T
        self.time_s: Floats = self.time_us / US_PER_S
        self.premature: Mask = (flags & PREMATURE) != 0
        self.artefact: Mask = (flags & ARTEFACT) != 0
        self.linked: Mask = (flags & (AFTER_GAP | ARTEFACT)) == 0  # a true RR interval
        self.linked[:1] = False
        self.rr_s: Floats = np.empty(len(rows))  # NaN where not linked
        np.divide(self.time_us[1:] - self.time_us[:-1], US_PER_S, out=self.rr_s[1:])
        self.rr_s[~self.linked] = np.nan
        # True intervals, but no pause and none in an arrest: those would swamp every spread.
        self.unbroken: Mask = self.rr_s <= LONGEST_RR_US / US_PER_S
        for arrest in arrests:
            first, last = self.time_us.searchsorted(arrest)
            self.unbroken[first : last + 1] = False
        self.normal: Mask = self.unbroken & ~_at_either_end(self.premature)
        # Timed by what the heartbeat causes, a vibration or a pulse, and so less exactly.
        self.indirect: Mask = _at_either_end((self.source == FROM_MIC) | (self.source == FROM_PPG))
        self.usable: Mask = self.normal & ~self.indirect  # good to a millisecond
        # The microphone's beats are good to a few, unless they may be a wave early or late.
        self.doubtful: Mask = _at_either_end(
            (self.source == FROM_MIC) & (flags & FINELY_TIMED == 0)
        )

    def __len__(self) -> int:
        return len(self.time_us)

    def intervals_within(self, start_s: float, end_s: float) -> slice:
        """Those with both of their beats from `start_s` to `end_s`."""
        first, stop = self.time_s.searchsorted((start_s, end_s)).tolist()
        return slice(first + 1, stop)


def _at_either_end(beats: Mask) -> Mask:
    intervals = beats.copy()
    intervals[1:] |= beats[:-1]
    return intervals


def _arrests(verdicts: list[Verdict], end_us: int) -> list[Arrest]:
    """Those that the verdicts tell of, and that start before `end_us`."""
    arrests: list[Arrest] = []
    for time_us, finding, lasted_s, *_ in verdicts:
        start_us = time_us - lasted_s * US_PER_S - ARREST_MARGIN_US
        urgent = finding == VENTRICULAR or (finding == STILL and lasted_s >= LEAST_STILL_S)
        if urgent and start_us < end_us:
            if arrests and start_us <= arrests[-1].end_us:
                start_us = arrests.pop().start_us
            arrests.append(Arrest(start_us, time_us + ARREST_MARGIN_US))
    return arrests


@dataclass(frozen=True)
class Span:
    """What was seen from `start_s` to `end_s`."""

    start_s: float
    end_s: float
    beats: Beats
    angles: Rows  # those that end within the span
    contacts: Rows  # likewise
    sounds: list[Sound]
    apexes: list[Apex]
    pulses: list[Pulse]
    breaths: list[Breath]
    heights: Rows
    arrests: list[Arrest]


class History:
    """Collects records, and cuts spans from them."""

    def __init__(self) -> None:
        self._lists: dict[type, list[Record]] = {
            kind: [] for kind in (Beat, Angle, Contact, Height, Sound, Apex, Pulse, Breath, Verdict)
        }
        # The many, plain records pass through their list and are kept as rows.
        self._rows: dict[type, Rows] = {
            kind: np.empty((0, len(kind._fields)), np.int64, order="F")
            for kind in (Beat, Angle, Contact, Height)
        }
        self.settled_s = 0.0  # every beat and angle up to here has come

    @classmethod
    def of(cls, batches: Iterable[list[Record]]) -> Self:
        """The history of a whole recording."""
        history = cls()
        for records in batches:
            history.add(records)
        return history

    def add(self, records: Iterable[Record]) -> None:
        lists = self._lists
        for record in records:
            if (kept := lists.get(type(record))) is not None:
                kept.append(record)
        if lists[Contact]:
            self.settled_s = Contact(*lists[Contact][-1]).time_us / US_PER_S
        for kind, rows in self._rows.items():
            if new := lists[kind]:
                added = np.fromiter(chain.from_iterable(new), np.int64).reshape(len(new), -1)
                # Column order keeps the times contiguous, for a quick search.
                self._rows[kind] = np.asfortranarray(np.concatenate((rows, added)))
                new.clear()

    def span(self, start_s: float = 0.0, end_s: float | None = None) -> Span:
        """The span from `start_s` to `end_s`, or to as far as is settled."""
        end_s = self.settled_s if end_s is None else end_s
        start_us, end_us = round(start_s * US_PER_S), round(end_s * US_PER_S)
        verdicts = self._cut_list(Verdict, start_us - ARREST_MARGIN_US, end_us + VERDICT_LAG_US)
        arrests = _arrests(verdicts, end_us)
        return Span(
            start_s,
            end_s,
            Beats(self._cut_rows(Beat, start_us, end_us), arrests),
            self._cut_rows(Angle, start_us + 1, end_us + 1),
            self._cut_rows(Contact, start_us + 1, end_us + 1),
            self._cut_list(Sound, start_us, end_us),
            self._cut_list(Apex, start_us, end_us),
            self._cut_list(Pulse, start_us, end_us),
            self._cut_list(Breath, start_us + 1, end_us + 1),
            self._cut_rows(Height, start_us, end_us),
            arrests,
        )

    def forget(self, before_s: float) -> None:
        """Drop what no later span needs, which keeps memory flat."""
        before_us = round(before_s * US_PER_S)
        for kind, rows in self._rows.items():
            self._rows[kind] = rows[rows[:, 0].searchsorted(before_us) :]
        for records in self._lists.values():
            del records[: bisect_left(records, before_us, key=itemgetter(0))]

    def _cut_rows(self, kind: type, start_us: int, end_us: int) -> Rows:
        rows = self._rows[kind]
        times_us = rows[:, 0]
        return rows[times_us.searchsorted(start_us) : times_us.searchsorted(end_us)]

    def _cut_list(self, kind: type, start_us: int, end_us: int) -> list[Any]:
        records = self._lists[kind]
        if not records:
            return []
        first, last = (bisect_left(records, us, key=itemgetter(0)) for us in (start_us, end_us))
        return records[first:last]
