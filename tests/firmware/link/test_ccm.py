"""The board's AES-CCM, on MicroPython's own `cryptolib` and on the virtual board's."""

import json
import random
import subprocess

from cryptography.hazmat.primitives.ciphers.aead import AESCCM

from seatbeat_firmware.link.ccm import Ccm
from tests.support import ROOT, need_program

# RFC 3610's packet vectors 1 to 3: the nonce, and the result for the bytes that count up from 8.
RFC_3610 = {
    "00000003020100a0a1a2a3a4a5": "588c979a61c663d2f066d0c2c0f989806d5f6b61dac38417e8d12cfdf926e0",
    "00000004030201a0a1a2a3a4a5": "72c91a36e135f8cf291ca894085c87e3cc15c439c9e43a3b"
    "a091d56e10400916",
    "00000005040302a0a1a2a3a4a5": "51b1e5f44a197d1da46b0f8e2d282ae871e838bb64da859657"
    "4adaa76fbd9fb0c5",
}
SCRIPT = """
import json, sys
sys.path.insert(0, sys.argv[-1])
class NoArrays:  # this build has no ulab, and the cipher uses none
    TYPE_CHECKING = False
    const = lambda value: value
sys.modules["shared_dsp.arrays"] = NoArrays
from firmware.link.ccm import Ccm
for case in json.loads(sys.stdin.read()):
    key, nonce, data, header, sealed = map(bytes.fromhex, case)
    ccm = Ccm(key)
    assert ccm.encrypt(nonce, data, header) == sealed, case
    assert ccm.decrypt(nonce, sealed, header) == data, case
    assert ccm.decrypt(nonce, sealed, header + b"x") is None, case
    print("right")
"""


def cases():
    """Key, nonce, data, header and result: the published ones, then `cryptography`'s."""
    for size, (nonce, sealed) in enumerate(RFC_3610.items(), 23):
        key, data = bytes(range(0xC0, 0xD0)), bytes(range(8, 8 + size))
        yield key, bytes.fromhex(nonce), data, bytes(range(8)), bytes.fromhex(sealed)
    chance = random.Random(1)
    for size in (*range(50), 257, 1548, 2048, 4200):
        key, nonce = chance.randbytes(16), chance.randbytes(13)
        header = chance.randbytes(chance.randint(1, 40))
        for data in (chance.randbytes(size), bytes(size), b"\xff" * size):
            yield key, nonce, data, header, AESCCM(key, 8).encrypt(nonce, data, header)


def test_it_gives_the_published_vectors_and_what_cryptography_gives():
    for key, nonce, data, header, sealed in cases():
        assert Ccm(key).encrypt(nonce, data, header) == sealed
        assert Ccm(key).decrypt(nonce, sealed, header) == data


def test_it_does_so_on_micropythons_own_cryptolib():
    given = [[part.hex() for part in case] for case in cases()]
    command = [need_program("micropython"), "-c", SCRIPT, ROOT]
    done = subprocess.run(command, input=json.dumps(given), capture_output=True, text=True)
    assert done.stdout.split() == ["right"] * len(given), done.stdout[-500:]


def test_every_flipped_bit_is_noticed():
    key, nonce, _, header, sealed = next(cases())
    for bit in range(8 * len(sealed)):
        flipped = (int.from_bytes(sealed) ^ 1 << bit).to_bytes(len(sealed))
        assert Ccm(key).decrypt(nonce, flipped, header) is None
