"""The host's AES-CCM. The board builds its own, so every session checks one against the other."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESCCM

from shared_dsp.wire.auth import CCM_TAG_BYTES


class Ccm:
    def __init__(self, key: bytes) -> None:
        self._cipher = AESCCM(key, CCM_TAG_BYTES)

    def encrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes:
        return self._cipher.encrypt(nonce, data, header)

    def decrypt(self, nonce: bytes, data: bytes, header: bytes) -> bytes | None:
        try:
            return self._cipher.decrypt(nonce, data, header)
        except InvalidTag:
            return None
