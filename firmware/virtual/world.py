"""All that is outside the firmware: time, the processor's peripherals, the chips and the wires."""

from hashlib import sha256

from shared_dsp.arrays import np

from .. import pins
from .ads1292 import FILTER_DELAY_US, FIRST_DRDY_US, Ads1292
from .errors import ModelError, Reset
from .flash import Flash
from .max30102 import Max30102
from .meter import meter
from .radio import Radio
from .usb import Usb

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LAST_TICK = 0x3FFFFFFF  # one more would be a long integer, with which every sum allocates
WATCHDOG_CTRL, WATCHDOG_ENABLE = 0x400D8000, 1 << 30

_WATCHDOG_SCRATCH = (0x400D800C, 0x400D8010, 0x400D8014, 0x400D8018)
_LONGEST_STEP_US = 100_000
_FRAME_READ_US = 77
_HALF_LIGHT_PULSE_US = 205


class World:
    """Time passes only while the firmware sleeps, or waits for a bus or for flash.

    `hardware` has the fields of `seatbeat.virtual.Hardware`.
    """

    current: "World"  # the one that the fake modules act on

    def __init__(self, hardware: "dict[str, Any]", seed: bytes) -> None:
        World.current = self
        self.hardware = hardware
        self.ads1292 = Ads1292(hardware, self._on_frames)
        self.max30102 = Max30102()
        self.radio = Radio()
        self.usb = Usb(self.advance)
        self.flash = Flash(self._flash_step)
        self.seconds = self.us = 0  # the place in the recording; apart, so that neither allocates
        self.playing = False
        self.pending: BaseException | None = None  # raised in the firmware when it next sleeps
        self.flash_steps_left: int | None = None  # before the power fails
        self.heap_free = 190 * 1024  # expected of a Pico 2 W, unless the runtime can weigh it
        self.beeps = 0  # times that the buzzer has been switched on
        self.cold = True
        self._random = seed
        self._has_ppg = hardware["max30102"]
        self.boot()

    def boot(self) -> None:
        """Start the processor afresh. Unless it is `cold`, the chips have kept their power."""
        if self.cold:
            self.registers = dict.fromkeys(_WATCHDOG_SCRATCH, 0)
            self.ads1292.power_on()
            self.max30102.reset()
        self.registers[WATCHDOG_CTRL] = 0
        self.watchdog_on, self.watchdog_left_us = False, 0
        self.ticks_us = self.hardware["ticks_us"]
        self.functions: dict[int | str, str] = {}  # what has each pin
        self.levels: dict[int | str, int] = {}
        self.dma_channels: list[int] = []
        self.armed_dma: Any = None
        self.state_machine: Any = None
        self.radio.reset()
        self.usb.interrupts = True
        self.usb.receive(b"\x03")
        self.running = True

    def halt(self, cold: bool = False) -> None:
        """Nothing that the firmware does from here to the next `boot` has any effect."""
        if self.running:
            self.running, self.cold = False, cold
        raise Reset

    def play(self, in_us: int) -> None:
        """Have the recording's 0 s come so much later, unless it is playing."""
        if not self.playing:
            self.playing, self.seconds, self.us = True, 0, -in_us
            self.ads1292.feed.play(in_us + FILTER_DELAY_US + _FRAME_READ_US)
            if self._has_ppg:
                self.max30102.feed.play(in_us + _HALF_LIGHT_PULSE_US)

    def sleep(self, ms: int) -> None:
        pending, self.pending = self.pending, None
        if pending:
            raise pending
        self.advance(ms * 1000)

    def advance(self, us: int) -> None:
        with meter:
            while us > 0 and self.running:
                self._step(min(us, _LONGEST_STEP_US))
                us -= _LONGEST_STEP_US

    def drive(self, pin: "int | str", level: int) -> None:
        if not self.running or self.functions.get(pin) != "out":
            return
        if pin == pins.ALARM and level and not self.buzzing:
            self.beeps += 1
        self.levels[pin] = level
        if pin == pins.ADS_CS:
            self.ads1292.set_cs_pin(level)
        elif pin == pins.ADS_RESET:
            self.ads1292.set_reset_pin(level)
        elif pin == pins.ADS_START:
            self.ads1292.set_start_pin(level)
            if level:
                self.play(FIRST_DRDY_US - FILTER_DELAY_US)

    def sense(self, pin: "int | str") -> int:
        """The level of an input. The button closes to ground, and has no resistor of its own."""
        if pin != pins.BUTTON or self.functions.get(pin) != "pulled up":
            raise ModelError(f"GPIO {pin} is read while nothing drives it")
        return int(not self.hardware["button_down"])

    @property
    def buzzing(self) -> bool:
        return bool(self.levels.get(pins.ALARM))

    def random_bytes(self, count: int) -> bytes:
        """At most 32. The WebAssembly runtime has no source of its own."""
        self._random = sha256(self._random).digest()
        return sha256(b"out" + self._random).digest()[:count]

    def _step(self, us: int) -> None:
        self.ticks_us = (self.ticks_us + us) & LAST_TICK
        self.us += us
        if self.us >= 1_000_000:
            self.seconds, self.us = self.seconds + 1, self.us - 1_000_000
        self.ads1292.advance(us)
        self.max30102.feed.advance(us)
        self.radio.advance(us)
        if self.watchdog_on:
            self.watchdog_left_us -= us
            if self.watchdog_left_us <= 0:
                self.halt()

    def _on_frames(self, frames: np.ndarray, start: int, stop: int) -> None:
        machine = self.state_machine
        if not (machine and machine.running and self.armed_dma):
            return
        din = self.functions[pins.ADS_DIN], self.levels.get(pins.ADS_DIN)
        if self.functions[pins.ADS_SCLK] != "pio" or din != ("out", 0):
            raise ModelError("to read frames PIO needs SCLK, and DIN held low")
        self.armed_dma.transfer(machine.layout, frames, start, stop)

    def _flash_step(self, us: int) -> None:
        if not self.running or self.flash_steps_left == 0:
            self.flash_steps_left = None
            self.halt(cold=True)
        if self.flash_steps_left:
            self.flash_steps_left -= 1
        self.advance(us)
