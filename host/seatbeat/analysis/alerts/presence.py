"""Whether someone is in the seat, and what that makes of a lost signal."""

from collections import deque
from typing import Literal

from shared_dsp.mic.records import EMPTY, OCCUPIED, Seat
from shared_dsp.records import NOISY, Contact

LAG_US = 2_000_000  # by which a Seat record may trail the Contacts
STALE_US = 25_000_000  # one comes every 10 s

Presence = Literal["occupied", "empty"]
WORDS: dict[int, Presence] = {OCCUPIED: "occupied", EMPTY: "empty"}


class Seating:
    def __init__(self) -> None:
        self._seats: deque[Seat] = deque()

    def push(self, seat: Seat, now_us: int) -> None:
        self._seats.append(seat)
        self.presence(now_us)  # which drops the records that are past

    def presence(self, now_us: int) -> Presence | None:
        seats = self._seats
        while len(seats) > 1 and seats[1].time_us <= now_us - LAG_US:
            seats.popleft()
        if seats and LAG_US <= now_us - seats[0].time_us < STALE_US:
            return WORDS.get(seats[0].presence)
        return None

    def cause_of_loss(self, contact: Contact) -> str:
        presence = self.presence(contact.time_us)
        if presence == "empty":
            return "the seat is empty"
        if contact.mic == NOISY:
            cause = "motion or noise, such as a rough road"
        else:
            cause = "motion or noise" if contact.ecg == NOISY else "no contact, or no signal"
        return f"{cause}; someone is in the seat" if presence else cause
