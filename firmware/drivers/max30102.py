"""The MAX30102 or MAX30101 pulse sensor, of which the infrared channel is used."""

from time import sleep_ms  # type: ignore[attr-defined]

from machine import I2C, Pin
from micropython import const

from .. import pins
from .errors import ChipError

RATE_HZ = const(50)
FIFO_SAMPLES = const(32)

_ADDRESS = const(0x57)
_POINTERS = const(0x04)  # write pointer, overflow counter, read pointer
_FIFO_DATA = const(0x07)
_MODE = const(0x09)
_PART_ID = const(0xFF)
_FULL_SCALE = const(0x3FFFF)
_SAMPLE_BYTES = const(6)  # red, then infrared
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
        self._sample = bytearray(_SAMPLE_BYTES)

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

    def read(self) -> int:
        """The FIFO's oldest sample, upright: blood dims the light. Nothing is allocated."""
        sample = self._sample
        self._bus.readfrom_mem_into(_ADDRESS, _FIFO_DATA, sample)
        return ~(sample[3] << 16 | sample[4] << 8 | sample[5]) & _FULL_SCALE
