"""The ADS1292 and ADS1292R (Texas Instruments SBAS502): microphone on channel 1, ECG on 2."""

from time import sleep_ms, sleep_us  # type: ignore[attr-defined]

from machine import SPI, Pin
from micropython import const

from .. import pins
from .errors import ChipError

RATE_HZ = const(1000)
ELECTRODES = const(0)  # the MUX field
SHORTED = const(1)
TEST_SIGNAL = const(5)

_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)
_ID = const(0)
_CONFIG1 = const(1)
_LEAD_OFF_ON = const(0x40)  # in CONFIG2
_TEST_AT_1_HZ = const(0x03)
_SPI_HZ = const(500_000)  # registers allow 1.024 MHz at most
_RATES_HZ = (125, 250, 500, 1000, 2000, 4000, 8000)  # in the order of their codes
_GAINS = (6, 1, 2, 3, 4, 8, 12)
_WRITABLE = b"\xff\xff\xff\xff\xff\xff\xff\x40\xff\xff\x0c"  # CONFIG1 to GPIO


def volts_per_count(gain: int) -> float:
    return 2.42 / (gain * 0x7FFFFF)


class Ads1292:
    """Sets the chip up over SPI. `FrameRing` reads its frames."""

    def __init__(self) -> None:
        self.id = 0
        self._cs = Pin(pins.ADS_CS, Pin.OUT, value=1)
        self._start = Pin(pins.ADS_START, Pin.OUT, value=0)
        self._reset = Pin(pins.ADS_RESET, Pin.OUT, value=1)
        sleep_ms(1000)  # power-on reset, and VCAP1

    def configure(self, mic_gain: int, ecg_gain: int, source: int, has_leads: bool) -> None:
        """Reset and identify the chip, write and verify its registers, and leave it in RDATAC.

        With no leads, channel 2 is shorted and no current goes to the electrodes' pins.
        """
        self._spi = SPI(
            0,
            _SPI_HZ,
            polarity=0,
            phase=1,
            sck=Pin(pins.ADS_SCLK),
            mosi=Pin(pins.ADS_DIN),
            miso=Pin(pins.ADS_DOUT),
        )
        self._reset(0)
        sleep_us(20)
        self._reset(1)
        sleep_us(100)
        self._transfer(bytes((_SDATAC,)))  # it wakes in RDATAC, where registers are out of reach
        self.id = self._read(_ID, 1)[0]
        if self.id not in (0x53, 0x73):
            raise ChipError(f"no ADS1292 answers (ID 0x{self.id:02X}); check its power and wires")
        worn = source == ELECTRODES and has_leads
        ecg_source = SHORTED if source == ELECTRODES and not has_leads else source
        test = 0 if source == ELECTRODES else _TEST_AT_1_HZ
        self._write(
            bytes(
                (
                    _RATES_HZ.index(RATE_HZ),  # CONFIG1
                    0xA0 | (_LEAD_OFF_ON if worn else test),  # CONFIG2: the reference is on
                    0x10,  # LOFF: 6 nA DC, 95 %
                    _GAINS.index(mic_gain) << 4 | source,  # CH1SET
                    _GAINS.index(ecg_gain) << 4 | ecg_source,  # CH2SET
                    0x2C if worn else 0,  # RLD_SENS: right-leg drive from channel 2
                    0x0C if worn else 0,  # LOFF_SENS: channel 2 alone
                    0x00,  # LOFF_STAT: 512 kHz clock
                    0x02,  # RESP1: no respiration carrier
                    0x07,  # RESP2: internal right-leg reference
                    0x00,  # GPIO: outputs, so that they do not float
                )
            )
        )
        sleep_ms(100)  # the reference settles
        self._transfer(bytes((_RDATAC,)))
        Pin(pins.ADS_DIN, Pin.OUT, value=0)

    def convert(self, on: bool) -> None:
        """Start or stop. Hand SCLK over only while stopped: CS is high, so a glitch is harmless."""
        self._cs(not on)
        self._start(on)

    def _write(self, values: bytes) -> None:
        self._transfer(bytes((_WREG | _CONFIG1, len(values) - 1)) + values)
        for i, found in enumerate(self._read(_CONFIG1, len(values))):
            if (found ^ values[i]) & _WRITABLE[i]:
                raise ChipError(
                    f"ADS1292 register {_CONFIG1 + i} reads back wrong; check its wires"
                )

    def _read(self, address: int, count: int) -> bytearray:
        return self._transfer(bytes((_RREG | address, count - 1)) + bytes(count))[2:]

    def _transfer(self, sent: bytes) -> bytearray:
        received = bytearray(len(sent))
        self._cs(0)
        self._spi.write_readinto(sent, received)
        sleep_us(10)  # 4 chip clocks before CS rises, and 2 before it falls again
        self._cs(1)
        sleep_us(10)
        return received
