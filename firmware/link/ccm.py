"""AES-CCM (RFC 3610) from the two modes that MicroPython's `cryptolib` has, ECB and CBC."""

import struct

from cryptolib import aes

from shared_dsp.arrays import const
from shared_dsp.wire.auth import CCM_TAG_BYTES, ends_with

_ECB = const(1)
_CBC = const(2)
_BLOCK_BYTES = const(16)
_ZERO_BLOCK = bytes(_BLOCK_BYTES)
# The first byte of a block. A nonce of 13 bytes leaves 2 for a length or a counter.
_MAC_FLAGS = const(0x59)  # there is a header; the tag has 8 bytes; the length has 2
_COUNTER_FLAGS = const(0x01)
_HEADER_AT = const(18)  # after the first block and the header's own length


class Ccm:
    """A nonce has 13 bytes, and must never be used twice. A header is not empty, and not hidden."""

    def __init__(self, key: bytes) -> None:
        self._key = key
        self._ecb = aes(key, _ECB)

    def encrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        """The encrypted data, then the tag."""
        return _xor(data + self._mac(nonce, data, header), self._key_stream(nonce, len(data)))

    def decrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes | None:
        """What `encrypt` was given, or None if the tag is wrong."""
        size = len(data) - CCM_TAG_BYTES
        tagged = _xor(data, self._key_stream(nonce, size))
        plain = tagged[:size]
        return plain if ends_with(tagged, self._mac(nonce, plain, header)) else None

    def _mac(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        """The start of the last block of a CBC encryption of nonce, lengths, header and data."""
        data_at = _padded(_HEADER_AT + len(header))
        blocks = bytearray(data_at + _padded(len(data)))
        struct.pack_into(">B13sHH", blocks, 0, _MAC_FLAGS, nonce, len(data), len(header))
        blocks[_HEADER_AT : _HEADER_AT + len(header)] = header
        blocks[data_at : data_at + len(data)] = data
        aes(self._key, _CBC, _ZERO_BLOCK).encrypt(blocks, blocks)
        return bytes(blocks[-_BLOCK_BYTES : CCM_TAG_BYTES - _BLOCK_BYTES])

    def _key_stream(self, nonce: bytes, size: int) -> memoryview:
        """For `size` bytes of data, from block 1 on, and then for the tag, from block 0."""
        stream = memoryview(bytearray(_BLOCK_BYTES + _padded(size) + CCM_TAG_BYTES))
        blocks = stream[:-CCM_TAG_BYTES]
        for at in range(0, len(blocks), _BLOCK_BYTES):
            struct.pack_into(">B13sH", blocks, at, _COUNTER_FLAGS, nonce, at // _BLOCK_BYTES)
        self._ecb.encrypt(blocks, blocks)
        end = _BLOCK_BYTES + size
        stream[end : end + CCM_TAG_BYTES] = stream[:CCM_TAG_BYTES]
        return stream[_BLOCK_BYTES : end + CCM_TAG_BYTES]


def _padded(size: int) -> int:
    return size + -size % _BLOCK_BYTES


def _xor(data: bytes, stream: memoryview) -> bytes:
    """As two long integers, which takes no Python step for each byte."""
    mixed = int.from_bytes(data, "little") ^ int.from_bytes(stream, "little")
    return mixed.to_bytes(len(data), "little")
