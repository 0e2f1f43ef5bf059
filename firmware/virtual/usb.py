"""The USB serial port as MicroPython's rp2 port has it."""

from .errors import ModelError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BUFFER_BYTES = 256
_WRITE_TIMEOUT_US = 500_000


class Usb:
    def __init__(self, advance: "Callable[[int], None]") -> None:
        self.host_reads = True
        self.interrupts = True  # whether 0x03 is Ctrl-C
        self._advance = advance
        self._received, self._at = b"", 0
        self._sent = bytearray()

    def receive(self, data: bytes) -> bool:
        """Whether there was a Ctrl-C, which also empties the input."""
        data = self._received[self._at :] + data
        pieces = data.split(b"\x03") if self.interrupts else [data]
        self._received, self._at = pieces[-1], 0
        return len(pieces) > 1

    def take(self) -> bytes:
        if not self.host_reads:
            return b""
        sent, self._sent = bytes(self._sent), bytearray()
        return sent

    def readable(self) -> bool:
        return self._at < len(self._received)

    def writable(self) -> bool:
        return self.host_reads or len(self._sent) < _BUFFER_BYTES

    def readinto(self, into: bytearray) -> int:
        if self._at + len(into) > len(self._received):
            raise ModelError("a read from USB would block")
        for i in range(len(into)):
            into[i] = self._received[self._at + i]
        self._at += len(into)
        return len(into)

    def write(self, data: bytes) -> int:
        room = len(data) if self.host_reads else max(0, _BUFFER_BYTES - len(self._sent))
        self._sent.extend(data if len(data) <= room else data[:room])
        if len(data) > room:
            self._advance(_WRITE_TIMEOUT_US)
        return min(len(data), room)
