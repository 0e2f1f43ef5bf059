import hmac as standard

import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESCCM
from hypothesis import given
from hypothesis import strategies as st

from seatbeat.link.ccm import Ccm
from shared_dsp.wire.auth import USB_KEY, guard_for, hmac, pad_key
from tests.micropython import run_micropython

KEY, NONCES = bytes(range(32)), bytes(32)
each_version = pytest.mark.parametrize("version", [1, 2])


def ends(version, key=KEY, nonces=NONCES):
    """The host's and the board's."""
    return [guard_for(version, Ccm, key, nonces, on_board) for on_board in (False, True)]


@given(st.binary(max_size=64), st.binary(max_size=300))
def test_hmac_is_the_standard_librarys(key, message):
    assert hmac(pad_key(key), message) == standard.digest(key, message, "sha256")


@pytest.mark.slow
def test_micropython_signs_as_the_host_does():
    script = """
import json
from shared_dsp.wire.auth import Signer
print(json.dumps(Signer(bytes(range(32)), bytes(32)).seal(3, 0, b"text").hex()))
"""
    (signed,) = run_micropython(script).printed
    assert ends(1)[1].open(3, 0, bytes.fromhex(signed)) == b"text"


def test_a_frame_is_encrypted_as_documented():
    for end, label in zip(ends(2), (b"seatbeat to board", b"seatbeat to host"), strict=True):
        cipher = AESCCM(standard.digest(KEY, label + NONCES, "sha256")[:16], 8)
        for count in (b"\1\0\0\0", b"\2\0\0\0"):
            expected = count + cipher.encrypt(count + bytes(9), b"text", b"\x13\x01\x02")
            assert end.seal(19, 0x0201, b"text") == expected


def test_only_version_2_with_a_key_encrypts():
    cases = ((2, KEY), (1, KEY), (2, USB_KEY))
    assert [ends(*case)[0].encrypts for case in cases] == [True, False, False]


@each_version
def test_a_message_passes_once_and_never_after_a_later_one(version):
    host, board = ends(version)
    first, second, third = (host.seal(3, 0, text) for text in (b"1", b"2", b"3"))
    assert board.open(3, 0, first) == b"1"
    assert board.open(3, 0, first) is None
    assert board.open(3, 0, third) == b"3"
    assert board.open(3, 0, second) is None


@each_version
def test_any_change_fails_and_spoils_nothing(version):
    host, board = ends(version)
    sealed = host.seal(3, 7, b'{"mains_hz": 60}')
    for at in range(len(sealed)):
        assert board.open(3, 7, sealed[:at] + bytes([sealed[at] ^ 2]) + sealed[at + 1 :]) is None
        assert board.open(3, 7, sealed[:at]) is None
    assert board.open(4, 7, sealed) is None
    assert board.open(3, 7, sealed)


def test_an_encrypted_frame_keeps_its_sequence_number_and_its_direction():
    host, board = ends(2)
    sealed = board.seal(19, 7, b"beats")
    assert host.open(19, 8, sealed) is None
    assert board.open(19, 7, sealed) is None
    assert host.open(19, 7, sealed) == b"beats"


@each_version
def test_another_key_or_session_fails(version):
    sealed = ends(version)[0].seal(3, 0, b"")
    assert ends(version, key=KEY[::-1])[1].open(3, 0, sealed) is None
    assert ends(version, nonces=NONCES[:-1] + b"x")[1].open(3, 0, sealed) is None
