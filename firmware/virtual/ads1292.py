"""The ADS1292R as its data sheet (SBAS502) describes it: commands, registers, timing, frames."""

from shared_dsp.arrays import np

from .errors import ModelError
from .feed import Feed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

CHUNK_FRAMES = 1000
FRAME_BYTES = 9
FIRST_DRDY_US = 4030  # after START
FILTER_DELAY_US = 1500
LEADS_OFF_V = 2.0**40  # in the feed; the lead-off current rails an open input

_RESET_VALUES = b"\x73\x02\x80\x10\x00\x00\x00\x00\x00\x00\x02\x0c"
_FIXED_BITS = b"\x00\x78\x84\x12\x00\x00\x00\xc0\xa0\x02\x79\xf0"  # which must be written as:
_FIXED_VALUES = b"\x00\x00\x80\x10\x00\x00\x00\x00\x00\x02\x01\x00"
_ID, _CONFIG1, _CONFIG2, _CH1SET, _LOFF_SENS, _LOFF_STAT = 0, 1, 2, 4, 7, 8
_RESET, _RDATAC, _SDATAC, _RREG, _WREG = 0x06, 0x10, 0x11, 0x20, 0x40
_GAINS = (6, 1, 2, 3, 4, 8, 12)
_VREF = 2.42
_FULL_SCALE = 0x7FFFFF


class Ads1292:
    """`on_frames(frames, start, stop)` gets the bytes that DOUT would give after each DRDY."""

    def __init__(self, hardware: "dict[str, Any]", on_frames: "Callable[..., None]") -> None:
        self.feed = Feed(2, CHUNK_FRAMES, self._deliver)
        self.garble = 0  # so many of the next frames read as all ones
        self._hardware = hardware
        self._on_frames = on_frames
        self._frames = np.zeros(CHUNK_FRAMES * FRAME_BYTES, dtype=np.uint8)
        self._ones = np.full(CHUNK_FRAMES * FRAME_BYTES, 0xFF, dtype=np.uint8)
        self._noise = np.array([(i * i * 7919 % 1009 - 504) / 291 for i in range(CHUNK_FRAMES)])
        self.power_on()

    def power_on(self) -> None:
        self.selected = self.converting = False
        self._in_reset_us: int | None = None
        self._settling_us = self._since_clock_us = 0
        self.reset(32_000)

    def reset(self, deaf_us: int = 35) -> None:
        self.registers = bytearray(_RESET_VALUES)
        self.registers[_ID] = self._hardware["ads1292_id"]
        self._continuous = True
        self._command = bytearray()
        self._deaf_us = deaf_us
        self._reference_us = 0
        self._encoded = -1

    def advance(self, us: int) -> None:
        self._deaf_us = max(0, self._deaf_us - us)
        self._since_clock_us = min(self._since_clock_us + us, 1000)
        if self._in_reset_us is not None:
            self._in_reset_us += us
        if self._reference_us < 100_000 and self.registers[_CONFIG2] & 0x20:
            self._reference_us += us
        if self._settling_us:
            settling_us = min(us, self._settling_us)
            self.feed.advance(settling_us)
            self._settling_us -= settling_us
            us -= settling_us
        self.feed.advance(us)

    def set_reset_pin(self, level: int) -> None:
        if not level:
            self._in_reset_us = self._in_reset_us or 0
        elif self._in_reset_us is not None:
            if self._in_reset_us >= 8:
                self.reset(35 if self._in_reset_us < 4000 else 32_000)
            self._in_reset_us = None

    def set_start_pin(self, level: int) -> None:
        if level and not self.converting:
            self._settling_us = FIRST_DRDY_US
            if self._hardware["ads1292"] and self._reference_us < 100_000:
                raise ModelError("ADS1292 started before its reference was on and settled")
        self.converting = bool(level)

    def set_cs_pin(self, level: int) -> None:
        if level and self.selected and self._since_clock_us < 8:
            raise ModelError("ADS1292 CS rose within 4 chip clocks of the last SCLK")
        self.selected = not level
        self._command = bytearray()

    def exchange(self, byte: int, sclk_hz: int) -> int:
        """One byte each way, which has just ended."""
        self._since_clock_us = 0
        if not (self._hardware["ads1292"] and self.selected) or self._deaf_us:
            return 0
        command = self._command
        command.append(byte)
        kind, address = command[0] & 0xE0, command[0] & 0x1F
        if kind not in (_RREG, _WREG):
            self._command = bytearray()
            if byte == _RESET:
                self.reset(70)
            elif byte in (_RDATAC, _SDATAC):
                self._continuous = byte == _RDATAC
            elif byte:
                raise ModelError(f"ADS1292 command 0x{byte:02X} is not modelled")
            return 0
        if sclk_hz > 1_024_000:
            raise ModelError("ADS1292 registers allow an SCLK of 1.024 MHz at most")
        if len(command) < 3:
            return 0
        address += len(command) - 3
        if len(command) == command[1] + 3:
            self._command = bytearray()
        if self._continuous:
            return 0
        if kind == _WREG:
            self._write(address, byte)
            return 0
        return self.registers[address]

    def _write(self, address: int, value: int) -> None:
        if value & _FIXED_BITS[address] != _FIXED_VALUES[address]:
            raise ModelError(f"ADS1292 register {address} cannot take 0x{value:02X}")
        if address == _LOFF_STAT:
            value = value & 0x40 | 0x10  # read-only: the right-leg drive reads as off
        if address not in (_ID, self._hardware["stuck_register"]):
            self.registers[address] = value
        self._encoded = -1

    def _deliver(self, start: int, stop: int) -> None:
        if not (self.converting and self._hardware["ads1292"]) or self._settling_us > 1000:
            return
        slower = 3 - (self.registers[_CONFIG1] & 7)
        if slower < 0:
            raise ModelError("ADS1292 rates over 1 kSPS are not modelled")
        start, stop = start >> slower, stop >> slower  # the right number, of the wrong frames
        garbled = min(self.garble, stop - start)
        if garbled or not (self.selected and self._continuous):
            self.garble -= garbled
            self._on_frames(self._ones, start, stop)
            return
        if self._encoded != self.feed.number:
            self._encode()
        self._on_frames(self._frames, start, stop)

    def _encode(self) -> None:
        """The present chunk, as the present registers would have it converted."""
        self._encoded = self.feed.number
        registers, frames = self.registers, self._frames
        sensed = registers[_LOFF_SENS] >> 1 & 0x06 if registers[_CONFIG2] & 0x40 else 0
        frames[::FRAME_BYTES] = (self.feed.samples(1) >= LEADS_OFF_V) * sensed + 0xC0
        for channel in (0, 1):
            setting = registers[_CH1SET + channel]
            gain = _GAINS[setting >> 4 & 7]
            volts = self._input(channel, 1 if setting & 0x80 else setting & 0x0F, gain)
            scale = gain * _FULL_SCALE / _VREF if registers[_CONFIG2] & 0x20 else 0
            rest = np.clip(np.floor(volts * scale + 0.5), -_FULL_SCALE - 1.0, float(_FULL_SCALE))
            for at in (5, 4, 3):
                above = np.floor(rest / 256)
                frames[at + 3 * channel :: FRAME_BYTES] = rest - above * 256
                rest = above

    def _input(self, channel: int, mux: int, gain: int) -> np.ndarray:
        if mux == 0:
            return self.feed.samples(channel)
        if mux not in (1, 5):
            raise ModelError(f"ADS1292 input {mux} is not modelled")
        volts = self._noise * (1e-6 * (1.1 + (4.5 / gain) ** 2) ** 0.5)
        if mux == 5 and self.registers[_CONFIG2] & 3 == 3:
            volts[: CHUNK_FRAMES // 2] += _VREF / 2400
            volts[CHUNK_FRAMES // 2 :] -= _VREF / 2400
        return volts
