"""MicroPython's `cryptolib`, for the runtimes that lack it: AES encryption in ECB and CBC mode.

The cipher itself is OpenSSL's, reached through `cryptography` on CPython and through Node in the
WebAssembly build.
"""

import sys

from .meter import meter

_ECB, _CBC = 1, 2
_BLOCK_BYTES = 16
_CONTEXT_BYTES = 320  # about what the real object takes of the heap, with its round keys


class Aes:
    def __init__(self, key: bytes, mode: int, iv: bytes = b"") -> None:
        if len(key) not in (16, 32):
            raise ValueError("key")
        if mode not in (_ECB, _CBC):
            raise ValueError("mode")  # the Pico's images have no CTR
        if len(iv) != (_BLOCK_BYTES if mode == _CBC else 0):
            raise ValueError("IV")
        self._key, self._iv = key, iv
        self._context = bytearray(_CONTEXT_BYTES)

    def encrypt(self, data: "bytes | memoryview", out: "bytearray | memoryview") -> None:
        with meter:
            if len(data) % _BLOCK_BYTES:
                raise ValueError("blksize % 16")
            encrypted = _encrypted(self._key, self._iv, bytes(data))
            out[: len(encrypted)] = encrypted
            if self._iv:
                self._iv = encrypted[-_BLOCK_BYTES:]


def _encrypted(key: bytes, iv: bytes, data: bytes) -> bytes:
    """In CBC mode if there is an `iv`."""
    if sys.implementation.name != "micropython":
        from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

        mode = modes.CBC(iv) if iv else modes.ECB()
        return Cipher(algorithms.AES(key), mode).encryptor().update(data)
    import node_aes  # from serve.mjs

    return bytes.fromhex(node_aes.encrypt(key.hex(), iv.hex(), data.hex()))
