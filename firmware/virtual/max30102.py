"""The MAX30102's registers and FIFO, in the red and infrared mode at 400 light pulses a second."""

from .errors import ModelError
from .feed import Feed

ADDRESS = 0x57
CHUNK_PULSES = 400

_WRITE_POINTER, _OVERFLOW, _READ_POINTER, _FIFO_DATA = 0x04, 0x05, 0x06, 0x07
_FIFO_CONFIG, _MODE, _SPO2_CONFIG, _INFRARED_CURRENT, _PART_ID = 0x08, 0x09, 0x0A, 0x0D, 0xFF
_DEPTH = 32
_SAMPLE_BYTES = 6
_FULL_SCALE = 0x3FFFF
_UNUSED_BITS = 0xFC0000  # the data sheet promises nothing of them


class Max30102:
    """Its feed is the infrared light of each pulse, in counts."""

    def __init__(self) -> None:
        self.feed = Feed(1, CHUNK_PULSES, self._deliver)
        self._fifo = bytearray(_DEPTH * _SAMPLE_BYTES)
        self.reset()

    def reset(self) -> None:
        self.registers = bytearray(256)
        self.registers[_PART_ID] = 0x15
        self._full = False
        self._byte = self._pulses = 0
        self._sum = 0.0

    def write(self, register: int, values: bytes) -> None:
        for at, value in enumerate(values, register):
            if at == _MODE and value & 0x40:
                self.reset()
            else:
                self.registers[at] = value
            if at in (_WRITE_POINTER, _READ_POINTER):
                self._full = False

    def read(self, register: int, into: bytearray) -> None:
        for i in range(len(into)):
            if register == _FIFO_DATA:
                into[i] = self._pop_byte()
            else:
                into[i] = self.registers[register]
                register += 1

    def _pop_byte(self) -> int:
        registers = self.registers
        if registers[_READ_POINTER] == registers[_WRITE_POINTER] and not self._full:
            raise ModelError("read from the MAX30102's empty FIFO")
        byte = self._fifo[registers[_READ_POINTER] * _SAMPLE_BYTES + self._byte]
        self._byte = (self._byte + 1) % _SAMPLE_BYTES
        if self._byte == 0:
            registers[_READ_POINTER] = (registers[_READ_POINTER] + 1) % _DEPTH
            registers[_OVERFLOW], self._full = 0, False
        return byte

    def _deliver(self, start: int, stop: int) -> None:
        registers = self.registers
        if registers[_MODE] & 0x80 or not registers[_MODE] & 7:
            return
        rollover = registers[_FIFO_CONFIG] & 0x10
        if registers[_MODE] != 3 or registers[_SPO2_CONFIG] & 0x1F != 0x0F or rollover:
            raise ModelError("this mode of the MAX30102 is not modelled")
        averaged = 1 << min(registers[_FIFO_CONFIG] >> 5, 5)
        light = self.feed.samples(0)
        while start < stop:
            count = min(stop - start, averaged - self._pulses)
            self._sum += sum(light[start : start + count])
            start += count
            self._pulses += count
            if self._pulses == averaged:
                self._push(int(self._sum / averaged) if registers[_INFRARED_CURRENT] else 0)
                self._sum, self._pulses = 0.0, 0

    def _push(self, infrared: int) -> None:
        registers = self.registers
        if self._full:
            registers[_OVERFLOW] = min(registers[_OVERFLOW] + 1, 15)  # 31 in some data sheets
            return
        at = registers[_WRITE_POINTER] * _SAMPLE_BYTES + 3
        value = _UNUSED_BITS | max(0, min(infrared, _FULL_SCALE))
        self._fifo[at : at + 3] = value.to_bytes(3, "big")
        registers[_WRITE_POINTER] = (registers[_WRITE_POINTER] + 1) % _DEPTH
        self._full = registers[_WRITE_POINTER] == registers[_READ_POINTER]
