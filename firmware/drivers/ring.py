"""ADS1292 frames by PIO and DMA into a ring, which goes on filling while the processor stalls."""

import rp2
from machine import Pin
from micropython import const
from uctypes import addressof

from shared_dsp.arrays import np

from .. import pins
from .frame_reader import assemble

FRAMES = const(1024)

_SIZE_BITS = const(13)
_BYTES = const(1 << _SIZE_BITS)
_PIO_HZ = const(4_000_000)  # SCLK at 1 MHz
_RX_FIFO = const(0x50200020)  # of PIO0's machine 0; the radio takes its own from the highest block
_RX_DREQ = const(4)
_RESTARTS_ITSELF = const(1 << 28)  # a mode in the RP2350's transfer count
_WORDS = const(1 << 27)  # in one pass of 18.6 h


class FrameRing:
    """The ring must be aligned to its size, so it lies within a larger block.

    `spare` is the memory before and after it, `spare_bytes` in all, which is at least 8 KiB.
    """

    def __init__(self, spare_bytes: int) -> None:
        block = memoryview(bytearray(_BYTES + spare_bytes))
        start = -addressof(block) % _BYTES
        self.spare = block[:start], block[start + _BYTES :]
        self._ring = block[start : start + _BYTES]
        self._block = block  # a slice alone might not keep it from the collector
        self._bytes = np.frombuffer(self._ring, dtype=np.uint8)
        self._halves = np.frombuffer(self._ring, dtype=np.int16)
        self._byte_weight = np.array([256.0])  # ulab would make an array of a number each time
        self._program = assemble((pins.ADS_DRDY - pins.ADS_DOUT) % 32)
        self._dma: rp2.DMA = None

    def start(self) -> None:
        Pin(pins.ADS_DRDY, Pin.IN, Pin.PULL_UP)  # a pull-down can stick (erratum RP2350-E9)
        self._machine = rp2.StateMachine(
            0,
            self._program,
            freq=_PIO_HZ,
            in_base=Pin(pins.ADS_DOUT),
            sideset_base=Pin(pins.ADS_SCLK),
        )
        dma = self._dma = rp2.DMA()
        # Chaining to itself means no chaining. Before MicroPython 1.26 that default is misplaced,
        # into the ring's fields.
        control = dma.pack_ctrl(
            inc_read=False,
            treq_sel=_RX_DREQ,
            ring_size=_SIZE_BITS,
            ring_sel=True,
            chain_to=dma.channel,
        )
        self._left = self._words = 0
        count = _RESTARTS_ITSELF | _WORDS
        dma.config(read=_RX_FIFO, write=self._ring, count=count, ctrl=control, trigger=True)
        self._machine.active(1)

    def stop(self) -> None:
        """Before MicroPython 1.27 neither `close` nor a soft reset stops a channel."""
        dma, self._dma = self._dma, None
        if dma:
            self._machine.active(0)
            dma.ctrl &= ~1  # disable before the abort (erratum RP2350-E5)
            dma.active(0)
            dma.close()

    def captured(self) -> int:
        """Frames since `start`. The count tells of an overrun; the write address would hide it."""
        left = self._dma.count
        self._words += (self._left - left) % _WORDS
        self._left = left
        return self._words >> 1

    def status(self, start: int, stop: int) -> np.ndarray:
        """The top byte of the status word in positions `start` to `stop` of the ring."""
        return self._bytes[8 * start : 8 * stop : 8]

    def read(self, channel: int, start: int, counts: np.ndarray) -> None:
        """Fill `counts` from channel 1 or 2. There is no 32-bit integer array in ulab."""
        stop = start + len(counts)
        counts -= counts  # assigning integers to floats would allocate a copy
        counts += self._halves[4 * start + 2 * channel - 1 : 4 * stop : 4]
        counts *= self._byte_weight
        counts += self._bytes[8 * start + 4 * channel - 3 : 8 * stop : 8]

    def packed(self, start: int, stop: int) -> bytes:
        """Channel 2, then channel 1, of each frame, as little-endian 24-bit counts."""
        packed = np.zeros(6 * (stop - start), dtype=np.uint8)
        for to, at in enumerate(b"\5\6\7\1\2\3"):
            packed[to::6] = self._bytes[8 * start + at : 8 * stop : 8]
        return packed.tobytes()
