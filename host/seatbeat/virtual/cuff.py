"""A modelled cuff on the synthetic driver's arm, after A&D's UA-651BLE."""

import struct
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, timedelta

from seatbeat.link.cuff.measurement import (
    CLOCK_UUIDS,
    DATE_TIME,
    MEASUREMENT_UUID,
    SERVICE_UUID,
    Burst,
    Has,
    Status,
)
from seatbeat.link.cuff.receiver import Cuff
from seatbeat.link.cuff.sifting import Delivery, Sifter
from seatbeat.link.options import LinkOptions
from seatbeat.virtual.bridges.pacing import Event
from seatbeat.virtual.bridges.peripheral import Advertisement, Peripheral
from seatbeat.virtual.synthetic import driver
from seatbeat.virtual.synthetic.cuff import cuff_reading

FIRST_S, EVERY_S = 30, 300  # when the synthetic driver takes a reading
PULSE_BPM = 70
NO_FAULT = Status(0)
_READ, _INDICATE = 0x02, 0x20


class CuffPeripheral(Peripheral):
    """It advertises only while it holds readings, and gives them only to a paired host."""

    address = "5C:31:3E:00:00:01"
    mtu = 23
    needs_pairing = True

    def __init__(self, clock: Callable[[], datetime] = datetime.now) -> None:
        super().__init__()
        self.clock = clock
        self.held: list[bytes] = []

    def measure(
        self, sbp: int, dbp: int, user: int | None = None, status: Status = NO_FAULT
    ) -> None:
        flags = Has.STAMP | Has.PULSE | Has.STATUS | (0 if user is None else Has.USER)
        self.held.append(
            struct.pack("<BHHH", flags, sbp, dbp, (sbp + 2 * dbp) // 3)
            + self.read(CLOCK_UUIDS[0])
            + struct.pack("<H", PULSE_BPM)
            + bytes([] if user is None else [user])
            + struct.pack("<H", status)
        )

    def hand_over(self) -> list[bytes]:
        packets, self.held = self.held, []
        return packets

    def advertisement(self) -> Advertisement | None:
        return Advertisement("virtual cuff", [SERVICE_UUID]) if self.held else None

    def services(self) -> dict[str, dict[str, int]]:
        return {SERVICE_UUID: {MEASUREMENT_UUID: _INDICATE, CLOCK_UUIDS[0]: _READ}}

    def read(self, uuid: str) -> bytes:
        return DATE_TIME.pack(*self.clock().timetuple()[:6])

    def receive(self, event: Event) -> None:
        if event[0] == "subscribe":
            for packet in self.hand_over():
                self.emit(("notify", MEASUREMENT_UUID, packet))
            self.emit(("disconnect",))


class VirtualCuff(Cuff):
    """It keeps the recording's time, however fast that runs. `--via ble` puts it behind bleak."""

    synthetic = True

    def __init__(self, sifter: Sifter, link: LinkOptions, user: int | None) -> None:
        self._sifter, self._link, self._user = sifter, link, user
        self._due_s: float = FIRST_S
        self._asked = 0

    def poll(self, started: datetime, now_s: float) -> list[Delivery]:
        if now_s < self._due_s:
            return []
        self._due_s = now_s + EVERY_S
        return self._measure(started, now_s, now_s)

    def wait(self, asked: datetime) -> list[Delivery]:
        self._asked += 1  # a second apart, or equal readings would pass for a repeat
        return self._measure(asked, self._asked, FIRST_S * self._asked)

    def _measure(self, started: datetime, now_s: float, drive_s: float) -> list[Delivery]:
        truth = driver(drive_s, scenario=self._link.scenario or "steady").truth
        now = (started + timedelta(seconds=now_s)).astimezone(UTC)
        cuff = CuffPeripheral(lambda: now.replace(tzinfo=None))
        cuff.measure(*cuff_reading(truth, drive_s), self._user)
        packets = _through_bleak(cuff) if self._link.via == "ble" else cuff.hand_over()
        deliveries = self._sifter.sift(Burst(packets, now, None, woke=True), started)
        return [each._replace(synthetic=True) for each in deliveries]


def _through_bleak(cuff: CuffPeripheral) -> list[bytes]:
    from seatbeat.link.ble import Radio
    from seatbeat.link.cuff.ble import BleCuff
    from seatbeat.virtual.bridges.bluez import on_the_air

    with on_the_air(cuff), Radio() as radio:
        while cuff.held:
            with closing(BleCuff(radio, cuff.address).bursts()) as bursts:
                if burst := next(filter(None, bursts), None):
                    return burst.packets
    return []
