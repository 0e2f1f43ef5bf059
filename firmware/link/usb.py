"""The USB serial port, which is also MicroPython's prompt."""

import select
import sys

from shared_dsp.arrays import const

from .port import Port

# A write blocks for 500 ms once the port's 256-byte buffer is full, so ask before each packet.
_PACKET_BYTES = const(64)
_MAX_READ_BYTES = const(512)  # in one poll, so that a flood cannot hold up the sampler


class UsbPort(Port):
    def __init__(self) -> None:
        super().__init__(_PACKET_BYTES)
        self._byte = bytearray(1)
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> bytes:
        if not _is_ready(self._readable):
            return b""
        data = bytearray()
        while len(data) < _MAX_READ_BYTES and _is_ready(self._readable):
            # A longer read would block until all of it had come.
            sys.stdin.buffer.readinto(self._byte)  # type: ignore[union-attr]
            data.append(self._byte[0])
        return bytes(data)

    def _put(self, packet: bytes | memoryview) -> bool:
        if not _is_ready(self._writable):
            return False
        sys.stdout.buffer.write(packet)  # text output would add carriage returns
        return True


def _is_ready(poller: "select.poll") -> bool:
    for _ in poller.ipoll(0):  # type: ignore[attr-defined]  # allocates nothing
        return True
    return False
