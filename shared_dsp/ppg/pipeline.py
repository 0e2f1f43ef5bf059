"""A pulse wave alone in, the records that a board would give out. No board loads this."""

from ..arrays import np
from ..artefacts import SiftingTracker
from ..clock import US_PER_S, Clock
from ..records import ABSENT, AFTER_GAP, GOOD, NOISY, Contact
from .beats import PulseFinder

_USUAL_WAIT_US = 1_500_000  # so long after the last pulse, the next is not yet missed


class PulsePipeline:
    """Used as `Pipeline` is. The pulse's contact stands where the ECG's would.

    A sensor that slipped looks like a heart that stopped, so a second is good only within an
    interval between two pulses.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._finder = PulseFinder(clock)
        self._tracker = SiftingTracker()
        self._count = 0
        self._last_beat_us = -_USUAL_WAIT_US
        self._second_end_us = US_PER_S

    def feed(self, _channel: int, samples: np.ndarray) -> None:
        self._count += len(samples)
        self._finder.push(samples)

    def skip(self, _channel: int, count: int) -> None:
        self._count += count
        self._finder.skip(count)

    def drain(self, final: bool = False) -> list[tuple[int, ...]]:
        """The records that the samples so far have settled."""
        found = self._finder.beats(final)
        contacts = []
        for beat in found:
            contacts += self._contacts(beat.time_us, linked=not beat.flags & AFTER_GAP)
            self._last_beat_us = beat.time_us
        if final:
            contacts += self._contacts(self._clock.time_us(self._count), linked=False)
        beats, records = self._tracker.push(found, contacts, final)
        return records + self._finder.describe(beats, self._tracker.settled_us, final)

    def finish(self) -> list[tuple[int, ...]]:
        """The last records, once there are no more samples."""
        return self.drain(final=True)

    def _contacts(self, until_us: int, linked: bool) -> list[Contact]:
        """The seconds that end after the last beat and by `until_us`."""
        contacts = []
        while self._second_end_us <= until_us:
            seen = linked or self._second_end_us - self._last_beat_us < _USUAL_WAIT_US
            contacts.append(Contact(self._second_end_us, GOOD if seen else NOISY, ABSENT))
            self._second_end_us += US_PER_S
        return contacts
