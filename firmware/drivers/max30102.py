"""The MAX30102 or MAX30101 pulse sensor, of which the infrared channel is used."""

from time import sleep_ms  # type: ignore[attr-defined]

from machine import I2C, Pin
from micropython import const

from .. import pins
from .errors import ChipError

RATE_HZ = const(50)
FIFO_SAMPLES = const(32)
BURST_SAMPLES = const(3)  # as many as come between two polls

_ADDRESS = const(0x57)
_POINTERS = const(0x04)  # write pointer, overflow counter, read pointer
_FIFO_DATA = const(0x07)
_MODE = const(0x09)
_PART_ID = const(0xFF)
_FULL_SCALE = const(0x3FFFF)
_SAMPLE_BYTES = const(6)  # red, then infrared
_INFRARED_AT = const(3)
_SETUP = (
    b"\x08\x60",  # average 8; no rollover
    b"\x0a\x2f",  # 4096 nA, 400 a second, 411 us
    b"\x0c\x00",  # red off
    b"\x0d\x24",  # infrared 7.2 mA
    b"\x04\x00\x00\x00",
    b"\x09\x03",  # red and infrared
)


class Max30102:
    """Every method raises OSError if the chip does not answer."""

    def __init__(self) -> None:
        self._bus = I2C(0, sda=Pin(pins.PPG_SDA), scl=Pin(pins.PPG_SCL), freq=400_000)
        self._pointers = bytearray(3)
        burst = memoryview(bytearray(BURST_SAMPLES * _SAMPLE_BYTES))
        self._bursts = [burst[: count * _SAMPLE_BYTES] for count in range(BURST_SAMPLES + 1)]

    def start(self) -> None:
        """Begin with an empty FIFO."""
        if self._bus.readfrom_mem(_ADDRESS, _PART_ID, 1) != b"\x15":
            raise ChipError("the pulse sensor is no MAX30102 or MAX30101")
        self._bus.writeto_mem(_ADDRESS, _MODE, b"\x40")  # reset
        sleep_ms(2)
        for register_and_values in _SETUP:
            self._bus.writeto(_ADDRESS, register_and_values)

    def stop(self) -> None:
        self._bus.writeto_mem(_ADDRESS, _MODE, b"\x80")

    def waiting(self) -> int:
        """Samples in the FIFO. A full one looks empty until the next sample overflows it."""
        self._bus.readfrom_mem_into(_ADDRESS, _POINTERS, self._pointers)
        written, overflowed, read = self._pointers
        if overflowed:
            raise ChipError("the pulse sensor's FIFO overflowed")
        return (written - read) % FIFO_SAMPLES

    def read(self, count: int, samples: memoryview, at: int) -> None:
        """The FIFO's oldest, up to `BURST_SAMPLES`, upright: blood dims the light."""
        data = self._bursts[count]
        self._bus.readfrom_mem_into(_ADDRESS, _FIFO_DATA, data)
        for i in range(_INFRARED_AT, len(data), _SAMPLE_BYTES):
            samples[at] = ~(data[i] << 16 | data[i + 1] << 8 | data[i + 2]) & _FULL_SCALE
            at += 1
