"""MicroPython's `rp2` on an RP2350: PIO0's first state machine, and DMA from its FIFO."""

from shared_dsp.arrays import np

from .. import pins
from .ads1292 import FRAME_BYTES
from .errors import ModelError
from .fake_machine import Pin
from .fake_system import addressof
from .pio import Assembler, trace
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_RX_FIFO, _RX_DREQ = 0x50200020, 4
_COUNT_MASK = (1 << 28) - 1
_ONCE, _ENDLESS = 0, 15  # modes of the count; in any other it restarts itself
_RP2040_CHAIN_TO = 11
# The lowest bit and the width of each field of the control register.
_FIELDS = {
    "enable": (0, 1),
    "size": (2, 2),
    "inc_read": (4, 1),
    "inc_write": (6, 1),
    "ring_size": (8, 4),
    "ring_sel": (12, 1),
    "chain_to": (13, 4),
    "treq_sel": (17, 6),
}


class PIO:
    OUT_LOW, JOIN_RX = 2, 2


def asm_pio(sideset_init: int, fifo_join: int) -> "Callable[..., list[int]]":
    return Assembler().run


class StateMachine:
    def __init__(
        self, number: int, program: list[int], freq: int, in_base: Pin, sideset_base: Pin
    ) -> None:
        drdy, cycles, self.layout = trace(program)
        wired = (pins.ADS_DOUT, pins.ADS_SCLK, (pins.ADS_DRDY - pins.ADS_DOUT) % 32)
        if number or (in_base.number, sideset_base.number, drdy) != wired:
            raise ModelError("the state machine is not on the ADS1292's pins")
        if not freq // 1000 > cycles + 32 or freq > 80_000_000:
            raise ModelError("SCLK is too fast for the ADS1292, or too slow for its frames")
        self.running = False
        World.current.functions[pins.ADS_SCLK] = "pio"
        World.current.state_machine = self

    def active(self, on: int) -> None:
        self.running = bool(on)


class DMA:
    """As before MicroPython 1.27, `close` frees the channel and leaves it running."""

    def __init__(self) -> None:
        self._channels = World.current.dma_channels
        self.channel = next(n for n in range(2, 17) if n not in self._channels)  # the radio has 2
        if self.channel == 16:
            raise OSError(16)
        self._channels.append(self.channel)
        self.ctrl = self.count = 0

    def pack_ctrl(self, **fields: int) -> int:
        value = 0
        defaults = {"enable": 1, "size": 2, "inc_read": 1, "inc_write": 1, "treq_sel": 63}
        if World.current.hardware["image"] == "pimoroni":  # built before MicroPython 1.26
            value = self.channel << _RP2040_CHAIN_TO
        else:
            defaults["chain_to"] = self.channel
        defaults.update(fields)
        for name, field in defaults.items():
            shift, width = _FIELDS[name]
            value = value & ~((1 << width) - 1 << shift) | field << shift
        return value

    def config(self, read: int, write: memoryview, count: int, ctrl: int, trigger: bool) -> None:
        field = {name: ctrl >> at & (1 << width) - 1 for name, (at, width) in _FIELDS.items()}
        source = (read, field["treq_sel"], field["inc_read"], field["inc_write"], field["size"])
        if source != (_RX_FIFO, _RX_DREQ, 0, 1, 2):
            raise ModelError("the DMA does not move words from PIO0's first FIFO")
        if field["chain_to"] != self.channel:
            raise ModelError("the DMA chains to another channel, which may be the radio's")
        size = 1 << field["ring_size"]
        if not field["ring_sel"] or addressof(write) % size or len(write) < size:
            raise ModelError("the DMA would write outside its buffer")
        self._ring = np.frombuffer(write, dtype=np.uint8)[:size]
        self._at = 0
        self.ctrl, self.count, self._reload = ctrl, count, count & _COUNT_MASK
        self.active(trigger)

    def active(self, on: int) -> None:
        world = World.current
        if on and world.armed_dma:
            raise ModelError("an earlier DMA channel is still draining the FIFO")
        if on:
            world.armed_dma = self
        elif not self.ctrl & 1:  # erratum RP2350-E5: an enabled channel may survive its abort
            world.armed_dma = None

    def close(self) -> None:
        self._channels.remove(self.channel)

    def transfer(self, layout: list[int | None], frames: np.ndarray, start: int, stop: int) -> None:
        """Write what the state machine pushes for these frames."""
        size, mode, left = len(layout), self.count >> 28, self.count & _COUNT_MASK
        if not self.ctrl & 1:
            return
        if mode == _ONCE:
            stop = min(stop, start + left * 4 // size)
        if mode != _ENDLESS:
            left -= (stop - start) * size // 4
            self.count = mode << 28 | (left + self._reload if left <= 0 and mode else left)
        while start < stop:
            at = self._at
            end = min(stop, start + (len(self._ring) - at) // size)
            to = at + (end - start) * size
            for i, place in enumerate(layout):
                if place is not None:
                    source = frames[start * FRAME_BYTES + place : end * FRAME_BYTES : FRAME_BYTES]
                    self._ring[at + i : to : size] = source
            self._at, start = to % len(self._ring), end
