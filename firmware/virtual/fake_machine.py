"""MicroPython's `machine` on a Pico 2 W, with the chips wired as `pins` says."""

from .. import pins
from . import max30102
from .errors import ModelError
from .meter import meter
from .world import WATCHDOG_CTRL, WATCHDOG_ENABLE, World

PWRON_RESET, WDT_RESET = 1, 3

_RADIO_PINS = (23, 24, 25, 29)
_GPIO_COUNT = 30  # of the RP2350A
_LED = "LED"  # a pin of the radio's, and the only name that is modelled
_INPUTS = {None: "in", 1: "pulled up"}
_EIO = 5


class Pin:
    IN, OUT, PULL_UP = 0, 1, 1

    def __init__(
        self,
        number: "int | str",
        mode: "int | None" = None,
        pull: "int | None" = None,
        value: "int | None" = None,
    ) -> None:
        if number != _LED and number not in range(_GPIO_COUNT):
            raise ValueError(f"invalid pin {number}")
        if number == _LED and pull is not None:
            raise ValueError("pulls are not supported for external pins")
        if number in _RADIO_PINS:
            raise ModelError(f"GPIO {number} is the radio's")
        self.number = number
        if mode is not None:
            World.current.functions[number] = "out" if mode == Pin.OUT else _INPUTS[pull]
        if value is not None:
            self(value)

    def __call__(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return World.current.sense(self.number)
        World.current.drive(self.number, int(level))
        return None


def _gpio(pin: Pin) -> int:
    if not isinstance(pin.number, int):
        raise ValueError("expecting a regular GPIO Pin")
    return pin.number


class SPI:
    def __init__(
        self, bus: int, baudrate: int, polarity: int, phase: int, sck: Pin, mosi: Pin, miso: Pin
    ) -> None:
        # Pins come in fours, MISO, CS, SCK and MOSI, and the two buses take turns in eights.
        for pin, role in ((miso, 0), (sck, 2), (mosi, 3)):
            if (_gpio(pin) // 8 % 2, _gpio(pin) % 4) != (bus, role):
                raise ValueError("bad SPI pin")
        if (polarity, phase) != (0, 1):
            raise ModelError("the ADS1292 speaks SPI mode 1")
        self._hz = baudrate
        for pin in (sck, mosi, miso):
            World.current.functions[pin.number] = "spi"

    def write_readinto(self, sent: bytes, received: bytearray) -> None:
        world = World.current
        if not world.functions[pins.ADS_SCLK] == world.functions[pins.ADS_DIN] == "spi":
            raise ModelError("SPI does not have its pins")
        for i, byte in enumerate(sent):
            world.advance(8_000_000 // self._hz)
            received[i] = world.ads1292.exchange(byte, self._hz)


class I2C:
    def __init__(self, bus: int, sda: Pin, scl: Pin, freq: int) -> None:
        if (_gpio(sda) % 4, _gpio(scl) % 4) != (2 * bus, 2 * bus + 1):
            raise ValueError("bad I2C pin")
        self._byte_us = 9_000_000 // freq

    def writeto(self, address: int, data: bytes) -> None:
        self.writeto_mem(address, data[0], data[1:])

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._chip(address, 2 + len(data)).write(register, data)

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        with meter:
            self._chip(address, 3).read(register, into)
            World.current.advance(self._byte_us * len(into))

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        data = bytearray(count)
        self.readfrom_mem_into(address, register, data)
        return bytes(data)

    def _chip(self, address: int, after_bytes: int) -> max30102.Max30102:
        world = World.current
        world.advance(self._byte_us * after_bytes)
        if address != max30102.ADDRESS or not world.hardware["max30102"]:
            raise OSError(_EIO)
        return world.max30102


class ADC:
    def __init__(self, pin: Pin) -> None:
        if pin.number not in (26, 27, 28):
            raise ValueError("Pin doesn't have ADC capabilities")

    def read_u16(self) -> int:
        twelve_bits = min(4095, World.current.hardware["battery_mv"] * 4096 // 6600)
        return twelve_bits << 4 | twelve_bits >> 8


class WDT:
    def __init__(self, timeout: int) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._timeout_us = timeout * 1000
        mem32[WATCHDOG_CTRL] |= WATCHDOG_ENABLE
        self.feed()

    def feed(self) -> None:
        World.current.watchdog_left_us = self._timeout_us


class _Registers:
    def __getitem__(self, address: int) -> int:
        return World.current.registers[address]

    def __setitem__(self, address: int, value: int) -> None:
        world = World.current
        if address not in world.registers:
            raise ModelError(f"register 0x{address:08X} is not modelled")
        if world.running:
            world.registers[address] = value
            world.watchdog_on = bool(world.registers[WATCHDOG_CTRL] & WATCHDOG_ENABLE)


mem32 = _Registers()


def reset() -> None:
    World.current.halt()


def reset_cause() -> int:
    """On this port `reset` goes through the watchdog too."""
    return PWRON_RESET if World.current.cold else WDT_RESET


def unique_id() -> bytes:
    return bytes.fromhex(World.current.hardware["unique_id"])
