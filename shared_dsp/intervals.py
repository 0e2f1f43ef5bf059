"""Beat times that another device found, as the records a board would give."""

from .clock import US_PER_S
from .records import (
    ABSENT,
    AFTER_GAP,
    FROM_INTERVALS,
    GOOD,
    MISSING_SAMPLES,
    OFF,
    Beat,
    Contact,
    Gap,
)
from .tracker import BeatTracker

UNJUDGED_QUALITY = 100  # there is no waveform to doubt the other device by


class IntervalPipeline:
    """For RR lists and heart-rate straps. Times count from 0."""

    def __init__(self) -> None:
        self._tracker = BeatTracker()
        self._last_us = -1
        self._second_end_us = US_PER_S

    def push(self, time_us: int, after_gap: bool = False) -> list:
        """The records that one more beat settles."""
        return self.extend([time_us], [after_gap])

    def extend(self, times_us: list, after_gaps: list) -> list:
        """The records that some more beats settle."""
        beats, contacts, gaps = [], [], []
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

    def finish(self) -> list:
        """Close the second of the last beat."""
        if self._last_us < 0:
            return []
        return self._tracker.push([], [Contact(self._second_end_us, GOOD, ABSENT)])[1]
