"""What happens to beats from any source: premature flags, Lorenz angles, one order of records."""

from .arrays import TYPE_CHECKING
from .lorenz import AngleStream
from .rhythm import PrematureFlagger

if TYPE_CHECKING:
    from typing import Any

    from .records import Beat, Contact


class BeatTracker:
    def __init__(self) -> None:
        self._flagger = PrematureFlagger()
        self._angles = AngleStream()
        self._unsettled: list[Beat] = []  # beats given out that no Contact has passed yet
        self.settled_us = 0  # every beat before this has been given

    def push(
        self, found: "list[Beat]", contacts: "list[Contact]"
    ) -> "tuple[list[Beat], list[tuple[Any, ...]]]":
        """Return the flagged beats, and the same among their angles and `contacts`.

        A beat never waits for the Contact of its second, but always comes before it.
        """
        beats = [self._flagger.push(beat) for beat in found]
        stream, queue = self._angles, self._unsettled
        given, settled = len(queue), 0
        queue += beats
        records: list[tuple[Any, ...]] = []
        angles, count = stream.angles, len(queue)
        for contact in contacts:
            end_us = contact.time_us
            while settled < count and queue[settled].time_us < end_us:
                beat = queue[settled]
                stream.push(beat)
                if settled >= given:
                    records.append(beat)
                settled += 1
            if end_us >= stream.end_us:
                stream.advance(end_us)
            if angles:
                records += angles
                angles.clear()
            records.append(contact)
        if contacts:
            self.settled_us = end_us
        records += queue[max(given, settled) :]
        del queue[:settled]
        return beats, records
