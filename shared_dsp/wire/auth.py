"""Signing with the key that a board shares with its hosts. Nothing is encrypted."""

import struct
from hashlib import sha256

KEY_FILE = "seatbeat.key"  # on the board
KEY_BYTES = 32
NONCE_BYTES = 16
TAG_BYTES = 16
USB_KEY = b""  # whoever holds the cable can read the key anyway

_BLOCK_BYTES = 64


class Hmac:
    """HMAC-SHA256 (RFC 2104) with a key of at most 64 bytes. MicroPython has no `hmac`."""

    def __init__(self, key: bytes) -> None:
        key += bytes(_BLOCK_BYTES - len(key))
        self._inner = bytes(byte ^ 0x36 for byte in key)
        self._outer = bytes(byte ^ 0x5C for byte in key)

    def digest(self, message: bytes) -> bytes:
        return sha256(self._outer + sha256(self._inner + message).digest()).digest()


class Signer:
    """Signs one end's messages and checks the other's, for one session.

    The nonces of both ends go into the session's key, so nothing from another session passes.
    Within a session each message must carry a higher count than the last.
    """

    def __init__(self, key: bytes, nonces: bytes) -> None:
        self._hmac = Hmac(Hmac(key).digest(nonces))
        self.sent = 0
        self._accepted = 0

    def sign(self, kind: int, payload: bytes) -> bytes:
        """The payload of a signed frame: count, `payload`, tag."""
        self.sent += 1
        counted = struct.pack("<I", self.sent) + payload
        return counted + self._tag(kind, counted)

    def verify(self, kind: int, signed: bytes) -> bytes | None:
        """What the other end signed, or None if it is forged, altered or replayed."""
        if len(signed) < 4 + TAG_BYTES:
            return None
        counted = signed[:-TAG_BYTES]
        difference = 0  # every byte is compared, so the time taken gives nothing away
        for index, byte in enumerate(self._tag(kind, counted)):
            difference |= byte ^ signed[index - TAG_BYTES]
        count = struct.unpack_from("<I", counted)[0]
        if difference or count <= self._accepted:
            return None
        self._accepted = count
        return counted[4:]

    def _tag(self, kind: int, counted: bytes) -> bytes:
        return self._hmac.digest(bytes((kind,)) + counted)[:TAG_BYTES]
