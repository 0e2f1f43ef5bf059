import hmac as standard

from hypothesis import given
from hypothesis import strategies as st

from shared_dsp.wire.auth import Signer, hmac, pad_key
from tests.micropython import run_micropython

KEY, NONCES = bytes(range(32)), bytes(32)


@given(st.binary(max_size=64), st.binary(max_size=300))
def test_hmac_is_the_standard_librarys(key, message):
    assert hmac(pad_key(key), message) == standard.digest(key, message, "sha256")


def test_micropython_signs_as_the_host_does():
    script = """
import json
from shared_dsp.wire.auth import Signer
print(json.dumps(Signer(bytes(range(32)), bytes(32)).sign(3, b"text").hex()))
"""
    (signed,) = run_micropython(script).printed
    assert Signer(KEY, NONCES).verify(3, bytes.fromhex(signed)) == b"text"


def test_a_message_passes_once_and_never_after_a_later_one():
    host, board = Signer(KEY, NONCES), Signer(KEY, NONCES)
    first, second, third = (host.sign(3, text) for text in (b"1", b"2", b"3"))
    assert board.verify(3, first) == b"1"
    assert board.verify(3, first) is None
    assert board.verify(3, third) == b"3"
    assert board.verify(3, second) is None


def test_any_change_fails_and_spoils_nothing():
    signed = Signer(KEY, NONCES).sign(3, b'{"mains_hz": 60}')
    board = Signer(KEY, NONCES)
    for at in range(len(signed)):
        assert board.verify(3, signed[:at] + bytes([signed[at] ^ 1]) + signed[at + 1 :]) is None
        assert board.verify(3, signed[:at]) is None
    assert board.verify(4, signed) is None
    assert board.verify(3, signed)


def test_another_key_or_session_fails():
    signed = Signer(KEY, NONCES).sign(3, b"")
    assert Signer(KEY[::-1], NONCES).verify(3, signed) is None
    assert Signer(KEY, NONCES[:-1] + b"x").verify(3, signed) is None
