"""Which of a cuff's measurements are new, sound and this person's, and when they were taken."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from seatbeat.link.cuff.measurement import Burst, Measurement, Status, decode
from seatbeat.store import Store
from seatbeat.store.cuff import Reading

GRACE = timedelta(minutes=2)  # a reading this much before the start still belongs to it
CLOCK_TOLERANCE = timedelta(minutes=3)
LONGEST_KEPT = timedelta(days=365)  # a stamp older than this comes of a clock that was never set
REMEMBERED = 256  # packets, to know a repeat by; cuffs hold up to some 200 readings

_FAULTS = {
    Status.MOVEMENT: "the arm moved; sit still",
    Status.LOOSE_CUFF: "the cuff was loose; tighten it",
    Status.WRONG_POSITION: "the cuff was badly placed; hold it level with the heart",
}


class Delivery(NamedTuple):
    """A reading to use, or with none, something that the user should be told."""

    time_s: float
    reading: Reading | None
    note: str | None = None
    synthetic: bool = False


class Sifter:
    """Remembers in the store which of the cuff's users a person is, and what the cuff has sent.

    Only a sifter that `learns` takes the first user who measures for the person: in a guided
    session they were just asked to, while on a drive it might be a passenger.
    """

    def __init__(self, cuff: str, person: str | None, user: int | None, learns: bool) -> None:
        self._person, self._learns = person, learns
        self._user_setting, self._sent_setting = f"user of {cuff}", f"sent by {cuff}"
        with Store() as store:
            self._user: int | None = store.person_setting(person, self._user_setting).get("user")
            self._sent: list[str] = store.person_setting(None, self._sent_setting).get("sent", [])
        if user is not None:
            self._keep_user(user)

    def sift(self, burst: Burst, started: datetime) -> list[Delivery]:
        """Times count from `started`, and what was taken before it is passed over."""
        now_s = (burst.arrived - started).total_seconds()
        decoded = {packet.hex(): decode(packet) for packet in burst.packets}
        sound = {packet: each for packet, each in decoded.items() if each}
        placed = zip(sound.items(), _times(list(sound.values()), burst), strict=True)
        new = [(each, taken) for (packet, each), taken in placed if packet not in self._sent]
        recent = [(each, taken) for each, taken in new if taken and taken >= started - GRACE]
        self._remember(sound)
        self._learn({each.user for each, _ in recent})
        notes = []
        if len(sound) < len(decoded):
            notes.append("the cuff sent a reading that was cut short; take it again")
        if older := len(new) - len(recent):
            notes.append(f"{older} of the cuff's stored readings cannot be from now: not used")
        elif sound and not new and burst.woke:
            notes.append("the cuff only repeated what it had sent before")
        return [
            *(Delivery(now_s, None, note) for note in notes),
            *(self._judge(each, taken, started) for each, taken in recent),
        ]

    def _judge(self, measured: Measurement, taken: datetime, started: datetime) -> Delivery:
        time_s = max(0.0, (taken - started).total_seconds())
        if measured.user != self._user:  # its numbers are private, so they are not shown
            return Delivery(time_s, None, self._someone_else(measured.user))
        if not measured.sbp_mmhg or not measured.dbp_mmhg:
            return Delivery(time_s, None, "the cuff could not measure; take the reading again")
        reading = Reading(measured.sbp_mmhg, measured.dbp_mmhg, taken)
        for flag, fault in _FAULTS.items():
            if flag in measured.status:
                return Delivery(time_s, None, f"{reading} is not used: {fault} and take it again")
        if Status.IRREGULAR_PULSE in measured.status:
            return Delivery(time_s, reading, "the cuff felt an irregular pulse, so it is less sure")
        return Delivery(time_s, reading)

    def _someone_else(self, user: int | None) -> str:
        if user is None:
            return f"a guest's reading is not used; switch the cuff to user {self._user}"
        return (
            f"a reading of the cuff's user {user} is not used; "
            f"if that is {self._person or 'you'}, give --cuff-user {user}"
        )

    def _learn(self, users: set[int | None]) -> None:
        if self._learns and self._user is None and len(users) == 1:
            (user,) = users
            if user is not None and not self._is_taken(user):
                self._keep_user(user)

    def _is_taken(self, user: int) -> bool:
        with Store() as store:
            return bool(
                store.query(
                    "SELECT 1 FROM person_settings WHERE name = ? "
                    "AND json_extract(value, '$.user') = ?",
                    self._user_setting,
                    user,
                )
            )

    def _keep_user(self, user: int) -> None:
        self._user = user
        with Store() as store:
            store.set_person_setting(self._person, self._user_setting, {"user": user})

    def _remember(self, sent: dict[str, Measurement]) -> None:
        """With no stamp, tomorrow's reading may honestly equal today's, so those are not stored."""
        self._sent = [*(packet for packet in self._sent if packet not in sent), *sent][-REMEMBERED:]
        stamped = [p for p in self._sent if (each := decode(bytes.fromhex(p))) and each.stamp]
        with Store() as store:
            store.set_person_setting(None, self._sent_setting, {"sent": stamped})


def _times(measurements: list[Measurement], burst: Burst) -> Iterator[datetime | None]:
    """When each was taken, or None. Only differences of the cuff's clock are believed."""
    clock = burst.clock or _guess_clock(measurements[-1].stamp if measurements else None, burst)
    for count, each in enumerate(measurements, 1):
        if clock and each.stamp and each.stamp <= clock + CLOCK_TOLERANCE:
            yield burst.arrived - max(clock - each.stamp, timedelta())
        else:
            yield burst.arrived if count == len(measurements) else None


def _guess_clock(newest: datetime | None, burst: Burst) -> datetime | None:
    """A cuff calls as soon as it has measured, so its newest stamp is what its clock says.

    One that was on the air all along may hold nothing new, so a believable stamp is believed.
    """
    local = burst.arrived.astimezone().replace(tzinfo=None)
    if newest and not burst.woke and timedelta() < local - newest < LONGEST_KEPT:
        return local
    return newest
