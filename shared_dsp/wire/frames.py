"""Frames in a byte stream that may hold anything else, such as a traceback or half a frame.

A frame is its version and kind, a sequence number, a payload and a CRC-32, between two flag bytes
that occur nowhere else. So a reader is back in step at the first whole frame after any damage.
"""

import struct
from binascii import crc32

from ..arrays import const

VERSION = 1
FRAMING_BYTES = 9  # what a frame adds to its payload, escapes aside

_FLAG = const(b"\x7e")
# The escape byte itself, the flag, and Ctrl-C: the USB port is also MicroPython's prompt, and
# Ctrl-C must keep working for the board to be flashed again.
_ESCAPES = const(((b"\x7d", b"\x7d\x5d"), (b"\x7e", b"\x7d\x5e"), (b"\x03", b"\x7d\x23")))
_ENVELOPE_BYTES = const(7)  # the framing within the flags


def encode(kind: int, sequence: int, payload: bytes = b"", more: bytes = b"") -> bytes:
    """One frame. `more` goes on from `payload`, which spares the board a copy of a long one."""
    head = struct.pack("<BH", VERSION << 5 | kind, sequence & 0xFFFF) + payload
    body = b"".join((head, more, struct.pack("<I", crc32(more, crc32(head)))))
    for plain, escaped in _ESCAPES:
        body = body.replace(plain, escaped)
    return b"".join((_FLAG, body, _FLAG))


class FrameReader:
    """Finds the frames in a stream, however it is cut up, in bounded memory."""

    def __init__(self, max_payload_bytes: int = 2048) -> None:
        self._limit = 2 * (max_payload_bytes + _ENVELOPE_BYTES)  # were every byte escaped
        self._rest = b""
        self.damaged = 0  # stretches between flags that were no frame
        self.foreign_version: int | None = None  # of the last sound frame that was left out

    def feed(self, data: bytes) -> list[tuple[int, int, bytes]]:
        """The kind, sequence number and payload of each frame that `data` completes."""
        pieces = (self._rest + data).split(_FLAG)
        self._rest = pieces.pop()[: self._limit + 1]
        frames = []
        for body in pieces:
            if not body:
                continue
            fits = len(body) <= self._limit
            for plain, escaped in reversed(_ESCAPES):
                body = body.replace(escaped, plain)
            whole = fits and len(body) >= _ENVELOPE_BYTES
            if not whole or body[-4:] != struct.pack("<I", crc32(body[:-4])):
                self.damaged += 1
            elif body[0] >> 5 != VERSION:
                self.foreign_version = body[0] >> 5
            else:
                frames.append((body[0] & 0x1F, body[1] | body[2] << 8, body[3:-4]))
        return frames
