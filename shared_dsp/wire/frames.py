"""Frames in a byte stream that may hold anything else, such as a traceback or half a frame.

A frame is its version and kind, a sequence number, a payload and a CRC-32, between two flag bytes
that occur nowhere else. So a reader is back in step at the first whole frame after any damage.
"""

import struct
from binascii import crc32
from collections import namedtuple

from ..arrays import const

FIRST_VERSION, VERSION = 1, 2  # both ends speak each of these, in the same envelope
FRAMING_BYTES = 9  # what a frame adds to its payload, escapes aside

Frame = namedtuple("Frame", ("kind", "sequence", "payload", "version"))

_FLAG = const(b"\x7e")
# The escape byte itself, the flag, and Ctrl-C: the USB port is also MicroPython's prompt, and
# Ctrl-C must keep working for the board to be flashed again.
_ESCAPES = const(((b"\x7d", b"\x7d\x5d"), (b"\x7e", b"\x7d\x5e"), (b"\x03", b"\x7d\x23")))
_UNESCAPES = tuple(reversed(_ESCAPES))
_HEAD_BYTES = const(3)
_CRC_BYTES = const(4)
_CRC_RESIDUE = const(0x2144DF1C)  # the CRC-32 of any bytes followed by their own


def encode(kind: int, sequence: int, payload: bytes = b"", version: int = VERSION) -> bytes:
    head = struct.pack("<BH", version << 5 | kind, sequence & 0xFFFF)
    body = b"".join((head, payload, struct.pack("<I", crc32(payload, crc32(head)))))
    for plain, escaped in _ESCAPES:
        body = body.replace(plain, escaped)
    return b"".join((_FLAG, body, _FLAG))


class FrameReader:
    """Finds the frames in a stream, however it is cut up, in bounded memory."""

    def __init__(self, max_payload_bytes: int = 2048) -> None:
        self._limit = 2 * (_HEAD_BYTES + max_payload_bytes + _CRC_BYTES)  # were every byte escaped
        self._rest = b""
        self.damaged = 0  # stretches between flags that were no frame

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that `data` completes, of any version."""
        pieces = (self._rest + data if self._rest else data).split(_FLAG)
        self._rest = pieces.pop()[: self._limit + 1]
        frames = []
        for body in pieces:
            if not body:
                continue
            fits = len(body) <= self._limit
            for plain, escaped in _UNESCAPES:
                body = body.replace(escaped, plain)
            if fits and len(body) >= _HEAD_BYTES + _CRC_BYTES and crc32(body) == _CRC_RESIDUE:
                payload = body[_HEAD_BYTES:-_CRC_BYTES]
                frames.append(Frame(body[0] & 0x1F, body[1] | body[2] << 8, payload, body[0] >> 5))
            else:
                self.damaged += 1
        return frames
