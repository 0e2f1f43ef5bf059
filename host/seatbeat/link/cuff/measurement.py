"""The Blood Pressure Measurement characteristic, 0x2A35, as the Bluetooth SIG defines it."""

import struct
from datetime import datetime
from enum import IntFlag
from io import BytesIO
from typing import Any, NamedTuple

SERVICE_UUID = "00001810-0000-1000-8000-00805f9b34fb"
MEASUREMENT_UUID = "00002a35-0000-1000-8000-00805f9b34fb"
# Date Time, which A&D's cuffs offer, and Current Time, which begins with the same seven bytes.
CLOCK_UUIDS = ("00002a08-0000-1000-8000-00805f9b34fb", "00002a2b-0000-1000-8000-00805f9b34fb")

DATE_TIME = struct.Struct("<HBBBBB")
MMHG_PER_KPA = 7.50062
UNKNOWN_USER = 255
_NO_NUMBER = range(0x07FE, 0x0803)  # +infinity, NaN, no resolution, reserved, -infinity


class Has(IntFlag):
    KILOPASCALS = 0x01
    STAMP = 0x02
    PULSE = 0x04
    USER = 0x08
    STATUS = 0x10


class Status(IntFlag):
    MOVEMENT = 0x01
    LOOSE_CUFF = 0x02
    IRREGULAR_PULSE = 0x04
    WRONG_POSITION = 0x20


class Measurement(NamedTuple):
    sbp_mmhg: float | None  # None where the cuff failed to measure it
    dbp_mmhg: float | None
    stamp: datetime | None  # by the cuff's own clock, which has no zone
    user: int | None
    status: Status


class Burst(NamedTuple):
    """What a cuff sent in one go, oldest first."""

    packets: list[bytes]
    arrived: datetime  # in UTC
    clock: datetime | None  # the cuff's own at that moment, if it can be read
    woke: bool  # it was silent before, so it has just measured


def decode(packet: bytes) -> Measurement | None:
    """None if the packet is shorter than its flags say."""
    rest = BytesIO(packet)

    def take(layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, rest.read(struct.calcsize(layout)))

    try:
        flags, systolic, diastolic, _mean = take("<BHHH")
        stamp = read_time(take(f"{DATE_TIME.size}s")[0]) if flags & Has.STAMP else None
        if flags & Has.PULSE:
            take("<H")
        (user,) = take("<B") if flags & Has.USER else (UNKNOWN_USER,)
        (status,) = take("<H") if flags & Has.STATUS else (0,)
    except struct.error:
        return None
    scale = MMHG_PER_KPA if flags & Has.KILOPASCALS else 1.0
    sbp, dbp = (sfloat(bits) for bits in (systolic, diastolic))
    return Measurement(
        sbp and round(sbp * scale, 1),
        dbp and round(dbp * scale, 1),
        stamp,
        None if user == UNKNOWN_USER else user,
        Status(status),
    )


def sfloat(bits: int) -> float | None:
    """IEEE 11073's 16-bit number: a signed power of ten in 4 bits, a signed mantissa in 12."""
    if bits in _NO_NUMBER:
        return None
    exponent, mantissa = (bits >> 12 ^ 0x8) - 0x8, (bits & 0xFFF ^ 0x800) - 0x800
    return mantissa * 10.0**exponent


def read_time(fields: bytes) -> datetime | None:
    """None for an unset clock, which gives zeros for its date."""
    try:
        return datetime(*DATE_TIME.unpack_from(fields))
    except (struct.error, ValueError):
        return None
