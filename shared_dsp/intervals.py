"""Beat times that another device found, as the records a board would give."""

from .arrays import TYPE_CHECKING
from .artefacts import SiftingTracker
from .clock import US_PER_S
from .records import (
    ABSENT,
    AFTER_GAP,
    FROM_INTERVALS,
    GOOD,
    MISSING_SAMPLES,
    OFF,
    Angle,
    Beat,
    Contact,
    Gap,
)

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    Records = list[tuple[Any, ...]]

UNJUDGED_QUALITY = 100  # there is no waveform to doubt the other device by


class IntervalPipeline:
    """For RR lists and heart-rate straps. Times count from 0."""

    def __init__(self) -> None:
        self._tracker = SiftingTracker()
        self._last_us = -1
        self._second_end_us = US_PER_S

    def push(self, time_us: int, after_gap: bool = False) -> "Records":
        """The records that one more beat settles."""
        return self.extend([time_us], [after_gap])

    def extend(self, times_us: list[int], after_gaps: list[bool]) -> "Records":
        """The records that some more beats settle."""
        beats, contacts = [], []
        gaps: Records = []
        last_us, end_us = self._last_us, self._second_end_us
        for time_us, after_gap in zip(times_us, after_gaps):
            if after_gap and last_us >= 0:
                gaps.append(Gap(last_us, (time_us - last_us) // 1000, MISSING_SAMPLES))
            while end_us <= time_us:
                contacts.append(Contact(end_us, OFF if after_gap else GOOD, ABSENT))
                end_us += US_PER_S
            flags = AFTER_GAP if after_gap or last_us < 0 else 0
            beats.append(Beat(time_us, FROM_INTERVALS, flags, UNJUDGED_QUALITY))
            last_us = time_us
        self._last_us, self._second_end_us = last_us, end_us
        return gaps + self._tracker.push(beats, contacts)[1]

    def flush(self) -> "Records":
        """Judge the beats that wait for later ones, when the device has fallen silent."""
        return self._tracker.push([], [], True)[1]

    def finish(self) -> "Records":
        """Close the second of the last beat."""
        if self._last_us < 0:
            return []
        return self._tracker.push([], [Contact(self._second_end_us, GOOD, ABSENT)], True)[1]


def rejudged(batches: "Iterable[Records]") -> "Iterator[Records]":
    """A stored recording, with a strap's beats flagged anew and their angles taken again.

    Version 1 stored them with their artefacts unmarked. A board's records pass unchanged.
    """
    tracker, source = SiftingTracker(), None
    for stored in batches:
        if source is None:
            source = next((record.source for record in stored if type(record) is Beat), None)
        if source != FROM_INTERVALS:
            yield stored
            continue
        records, beats, contacts = [], [], []
        for record in stored:
            if type(record) is Beat:
                beats.append(Beat(record.time_us, source, record.flags & AFTER_GAP, record.quality))
            elif type(record) is Contact:
                contacts.append(record)
            elif type(record) is not Angle:
                records += tracker.push(beats, contacts)[1] + [record]
                beats, contacts = [], []
        yield records + tracker.push(beats, contacts)[1]
    if source == FROM_INTERVALS:
        yield tracker.push([], [], True)[1]
