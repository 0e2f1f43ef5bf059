"""Signing with the key that a board shares with its hosts. Nothing is encrypted."""

import struct
from hashlib import sha256

from ..arrays import const

KEY_FILE = "seatbeat.key"  # on the board
KEY_BYTES = 32
NONCE_BYTES = 16
_TAG_BYTES = const(16)
USB_KEY = b""  # whoever holds the cable can read the key anyway

_BLOCK_BYTES = const(64)


def pad_key(key: bytes) -> list[bytes]:
    """A key of at most 64 bytes, as `hmac` takes it."""
    key += bytes(_BLOCK_BYTES - len(key))
    return [bytes([byte ^ pad for byte in key]) for pad in (0x36, 0x5C)]


def hmac(pads: list[bytes], data: bytes) -> bytes:
    """HMAC-SHA256 (RFC 2104), which MicroPython lacks."""
    for pad in pads:
        data = sha256(pad + data).digest()
    return data


class Signer:
    """Signs one end's messages and checks the other's, for one session.

    The nonces of both ends go into the session's key, so nothing from another session passes.
    Within a session each message must carry a higher count than the last.
    """

    def __init__(self, key: bytes, nonces: bytes) -> None:
        self._key = pad_key(hmac(pad_key(key), nonces))
        self.sent = 0
        self._accepted = 0

    def sign(self, kind: int, payload: bytes) -> bytes:
        """The payload of a signed frame: count, `payload`, tag."""
        self.sent += 1
        counted = struct.pack("<I", self.sent) + payload
        return counted + self._tag(kind, counted)

    def verify(self, kind: int, signed: bytes) -> bytes | None:
        """What the other end signed, or None if it is forged, altered or replayed."""
        if len(signed) < 4 + _TAG_BYTES:
            return None
        counted = signed[:-_TAG_BYTES]
        difference = 0  # every byte is compared, so the time taken gives nothing away
        for index, byte in enumerate(self._tag(kind, counted)):
            difference |= byte ^ signed[index - _TAG_BYTES]
        count = struct.unpack_from("<I", counted)[0]
        if difference or count <= self._accepted:
            return None
        self._accepted = count
        return counted[4:]

    def _tag(self, kind: int, counted: bytes) -> bytes:
        return hmac(self._key, bytes((kind,)) + counted)[:_TAG_BYTES]
