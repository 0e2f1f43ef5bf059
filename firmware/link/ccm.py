"""AES-CCM (RFC 3610) from the two modes that MicroPython's `cryptolib` has, ECB and CBC."""

import struct

from cryptolib import aes

from shared_dsp.arrays import const
from shared_dsp.wire.auth import CCM_TAG_BYTES, ends_with

_ECB = const(1)
_CBC = const(2)
_BLOCK_BYTES = const(16)
# The first byte of a block. A nonce of 13 bytes leaves 2 for a length or a counter.
_MAC_FLAGS = const(0x59)  # there is a header; the tag has 8 bytes; the length has 2
_COUNTER_FLAGS = const(0x01)
_HEADER_AT = const(18)  # after the first block and the header's own length


class Ccm:
    """A nonce has 13 bytes, and must never be used twice. A header is not empty, and not hidden."""

    def __init__(self, key: bytes) -> None:
        self._chain = bytearray(_BLOCK_BYTES)  # the last block that `_cbc` gave
        self._ecb, self._cbc = aes(key, _ECB), aes(key, _CBC, bytes(_BLOCK_BYTES))

    def encrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        """The encrypted data, then the tag."""
        return self._masked(nonce, data + self._mac(nonce, data, header))

    def decrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes | None:
        """What `encrypt` was given, or None if the tag is wrong."""
        tagged = self._masked(nonce, data)
        plain = tagged[:-CCM_TAG_BYTES]
        return plain if ends_with(tagged, self._mac(nonce, plain, header)) else None

    def _mac(self, nonce: bytes, data: bytes, header: bytes) -> bytearray:
        """The start of the last block of a CBC encryption of nonce, lengths, header and data."""
        data_at, chain = _padded(_HEADER_AT + len(header)), self._chain
        blocks = bytearray(data_at + _padded(len(data)))
        struct.pack_into(">B13sHH", blocks, 0, _MAC_FLAGS, nonce, len(data), len(header))
        blocks[_HEADER_AT : _HEADER_AT + len(header)] = header
        blocks[data_at : data_at + len(data)] = data
        # A new cipher would take 300 bytes. This cancels what the old one chains on from.
        for index in range(_BLOCK_BYTES):
            blocks[index] ^= chain[index]
        self._cbc.encrypt(blocks, blocks)
        self._chain = blocks[-_BLOCK_BYTES:]
        return self._chain[:CCM_TAG_BYTES]

    def _masked(self, nonce: bytes, tagged: bytes) -> bytes:
        """XORed with the encrypted counters: the data from counter 1 on, and the tag with 0."""
        tag_at = _BLOCK_BYTES + len(tagged) - CCM_TAG_BYTES
        stream = memoryview(bytearray(_padded(tag_at + CCM_TAG_BYTES)))
        for at in range(0, tag_at, _BLOCK_BYTES):
            struct.pack_into(">B13sH", stream, at, _COUNTER_FLAGS, nonce, at // _BLOCK_BYTES)
        self._ecb.encrypt(stream, stream)
        stream[tag_at : tag_at + CCM_TAG_BYTES] = stream[:CCM_TAG_BYTES]
        # As two long integers, which takes no Python step for each byte.
        mask = int.from_bytes(stream[_BLOCK_BYTES : tag_at + CCM_TAG_BYTES], "little")
        return (int.from_bytes(tagged, "little") ^ mask).to_bytes(len(tagged), "little")


def _padded(size: int) -> int:
    return size + -size % _BLOCK_BYTES
