"""From a board's clock to recording time, with a mark wherever something was lost."""

from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.mic.records import Seat
from shared_dsp.records import AFTER_GAP, RESTART, Beat, Contact, Gap
from shared_dsp.strips import Strip

GRID_US = 3 * US_PER_S  # Angle records lie on it in board time, and must in recording time
_MAX_GAP_MS = 2**32 - 1


def grid_before(time_us: int) -> int:
    return time_us // GRID_US * GRID_US


def grid_after(time_us: int) -> int:
    return -grid_before(-time_us)


class Timeline:
    """Recording time 0 is `origin_us` on the clock of the board's present run."""

    def __init__(self, origin_us: int) -> None:
        self.offset_us = -origin_us
        self.settled_us = 0  # the last Contact: all beats before it are placed
        self._known_us = 0  # the last Contact, Beat or Gap
        self._latest_us = 0  # the last record of any kind
        self._after_gap = True
        self._open_gap: int | None = None  # its cause

    def place(self, records: list[Record]) -> list[Record]:
        """The board's next records in recording time, less those from before the start."""
        placed: list[Record] = []
        for record in records:
            time_us = record[0] + self.offset_us
            # What is stamped with the end of a stretch lies before the start if that is 0.
            if time_us < 0 or (time_us == 0 and not isinstance(record, Beat | Gap | Seat | Strip)):
                continue
            record = type(record)(time_us, *record[1:])
            if isinstance(record, Beat | Contact | Gap):
                placed += self._close_gap(record)
                self._known_us = max(self._known_us, time_us)
            if isinstance(record, Contact):
                self.settled_us = time_us
            elif isinstance(record, Beat) and self._after_gap:
                self._after_gap = False
                record = record._replace(flags=record.flags | AFTER_GAP)
            self._latest_us = max(self._latest_us, time_us)
            placed.append(record)
        return placed

    def lose(self, cause: int) -> None:
        """Mark a gap from the last record to the next."""
        self._after_gap = True
        if self._open_gap != RESTART:
            self._open_gap = cause

    def restart(self, board_us: int, now_us: int, not_before_us: int) -> None:
        """The board's clock began again, and reads `board_us` at recording time `now_us`."""
        nearest_us = grid_before(now_us - board_us + GRID_US // 2)
        self.offset_us = max(nearest_us, grid_after(max(self._latest_us, not_before_us) + 1))
        self.lose(RESTART)

    def _close_gap(self, first: Record) -> list[Record]:
        cause, self._open_gap = self._open_gap, None
        if cause is None:
            return []
        end_us = first[0] - (US_PER_S if isinstance(first, Contact) else 0)
        length_ms = min(max(0, end_us - self._known_us) // 1000, _MAX_GAP_MS)
        return [Gap(self._known_us, length_ms, cause)]
