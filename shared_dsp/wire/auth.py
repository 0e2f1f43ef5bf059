"""Guarding a session's frames with the key that a board shares with its hosts.

Both ends' nonces go into the session's keys, so nothing from another session passes. Within a
session each frame must carry a higher count than the last, so none passes twice or out of order.
"""

import struct
from hashlib import sha256

from ..arrays import TYPE_CHECKING, const
from . import messages

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Ccm(Protocol):
        """AES-CCM under one key, with a nonce of 13 bytes and a tag of `CCM_TAG_BYTES`."""

        def encrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes: ...

        def decrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes | None: ...


KEY_FILE = "seatbeat.key"  # on the board
KEY_BYTES = 32
NONCE_BYTES = 16
CCM_TAG_BYTES = 8
USB_KEY = b""  # whoever holds the cable can read the key anyway

_COUNT_BYTES = const(4)
_HMAC_TAG_BYTES = const(16)
_SHA256_BLOCK_BYTES = const(64)
_AES_KEY_BYTES = const(16)
_NONCE_PADDING = const(b"\0\0\0\0\0\0\0\0\0")  # after the count
_TO_BOARD = const(b"seatbeat to board")
_TO_HOST = const(b"seatbeat to host")


def pad_key(key: bytes) -> list[bytes]:
    """A key of at most 64 bytes, as `hmac` takes it."""
    key += bytes(_SHA256_BLOCK_BYTES - len(key))
    return [bytes([byte ^ pad for byte in key]) for pad in (0x36, 0x5C)]


def hmac(pads: list[bytes], data: bytes) -> bytes:
    """HMAC-SHA256 (RFC 2104), which MicroPython lacks."""
    for pad in pads:
        data = sha256(pad + data).digest()
    return data


def ends_with(data: bytes, tag: bytes | bytearray) -> bool:
    """Every byte is compared, so the time taken gives nothing away."""
    difference = 0
    for index in range(-len(tag), 0):
        difference |= data[index] ^ tag[index]
    return not difference


class Signer:
    """For USB and for version 1: signs commands and replies, and hides nothing."""

    encrypts = False
    overhead_bytes = 0  # of a frame of data

    def __init__(self, key: bytes, nonces: bytes) -> None:
        self._key = pad_key(hmac(pad_key(key), nonces))
        self._sent = self._accepted = 0

    def seal(self, kind: int, sequence: int, content: bytes) -> bytes:
        """The payload of a frame. If it is signed: count, content, tag."""
        if kind > messages.REPLY:
            return content
        self._sent += 1
        counted = struct.pack("<I", self._sent) + content
        return counted + self._tag(kind, counted)

    def open(self, kind: int, sequence: int, payload: bytes) -> bytes | None:
        """What the other end sealed, or None if it is forged, altered or replayed."""
        if kind > messages.REPLY:
            return payload
        count, counted = _count_of(payload, _HMAC_TAG_BYTES), payload[:-_HMAC_TAG_BYTES]
        if count <= self._accepted or not ends_with(payload, self._tag(kind, counted)):
            return None
        self._accepted = count
        return counted[_COUNT_BYTES:]

    def _tag(self, kind: int, counted: bytes) -> bytes:
        return hmac(self._key, bytes((kind,)) + counted)[:_HMAC_TAG_BYTES]


class Cipher:
    """For BLE: encrypts and authenticates every frame. Each direction has its key and its count."""

    encrypts = True
    overhead_bytes = _COUNT_BYTES + CCM_TAG_BYTES

    def __init__(
        self, ccm: "Callable[[bytes], Ccm]", key: bytes, nonces: bytes, on_board: bool
    ) -> None:
        pads = pad_key(key)
        to_board = ccm(hmac(pads, _TO_BOARD + nonces)[:_AES_KEY_BYTES])
        to_host = ccm(hmac(pads, _TO_HOST + nonces)[:_AES_KEY_BYTES])
        self._outward, self._inward = (to_host, to_board) if on_board else (to_board, to_host)
        self._sent = self._accepted = 0

    def seal(self, kind: int, sequence: int, content: bytes) -> bytes:
        """The payload of a frame: count, encrypted content, tag."""
        self._sent += 1
        count, header = struct.pack("<I", self._sent), struct.pack("<BH", kind, sequence)
        return count + self._outward.encrypt(count + _NONCE_PADDING, content, header)

    def open(self, kind: int, sequence: int, payload: bytes) -> bytes | None:
        """What the other end sealed, or None if it is forged, altered, replayed or overtaken."""
        count = _count_of(payload, CCM_TAG_BYTES)
        if count <= self._accepted:
            return None
        nonce, header = payload[:_COUNT_BYTES] + _NONCE_PADDING, struct.pack("<BH", kind, sequence)
        content = self._inward.decrypt(nonce, payload[_COUNT_BYTES:], header)
        if content is not None:
            self._accepted = count
        return content


def guard_for(
    version: int, ccm: "Callable[[bytes], Ccm]", key: bytes, nonces: bytes, on_board: bool
) -> "Signer | Cipher":
    """What both ends use after the challenge."""
    if version < messages.ENCRYPTING_VERSION or key == USB_KEY:
        return Signer(key, nonces)
    return Cipher(ccm, key, nonces, on_board)


def _count_of(payload: bytes, tag_bytes: int) -> int:
    """0, which is never accepted, if the payload is too short to be sealed."""
    return struct.unpack_from("<I", payload)[0] if len(payload) >= _COUNT_BYTES + tag_bytes else 0
