import random
import struct
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shared_dsp.wire.frames import FRAMING_BYTES, FrameReader, encode
from tests.micropython import run_micropython

awkward = st.lists(st.sampled_from(b"\x7e\x7d\x03\x5e\x5d\x23\x00a")).map(bytes)
payloads = st.binary(max_size=300) | awkward
frames = st.tuples(st.integers(0, 31), st.integers(0, 0xFFFF), payloads, st.integers(0, 7))


def read_in_pieces(stream, size):
    reader = FrameReader()
    return [f for at in range(0, len(stream), size) for f in reader.feed(stream[at : at + size])]


def test_a_frame_has_the_documented_bytes():
    body = b"\x33\x01\x02" + b"\x7e\x03a"
    crc = struct.pack("<I", zlib.crc32(body))
    frame = encode(19, 0x0201, b"\x7e\x03a", 1)
    assert frame == b"\x7e\x33\x01\x02\x7d\x5e\x7d\x23a" + crc + b"\x7e"
    assert len(encode(1, 0, b"abc")) == 3 + FRAMING_BYTES


@given(st.lists(frames, max_size=8), st.integers(1, 250))
def test_frames_survive_being_cut_anywhere(sent, size):
    assert read_in_pieces(b"".join(encode(*frame) for frame in sent), size) == sent


@given(frames)
def test_no_frame_holds_a_ctrl_c(frame):
    assert 3 not in encode(*frame)


@given(st.lists(st.tuples(st.binary(max_size=60) | awkward, frames), max_size=6))
def test_garbage_between_frames_costs_no_frame(pairs):
    stream = b"".join(garbage + encode(*frame) for garbage, frame in pairs)
    assert read_in_pieces(stream, 20) == [frame for _, frame in pairs]


def test_any_flipped_bit_costs_that_frame_alone():
    before, victim, after = (19, 1, b"first", 2), (19, 2, bytes(range(128)), 2), (19, 3, b"last", 2)
    for bit in range(8 * len(encode(*victim))):
        damaged = bytearray(encode(*victim))
        damaged[bit // 8] ^= 1 << bit % 8
        reader = FrameReader()
        found = reader.feed(encode(*before) + damaged + encode(*after))
        assert found == [before, after]
        assert reader.damaged


def test_an_endless_frame_takes_bounded_memory():
    reader = FrameReader(100)
    for _ in range(1000):
        assert reader.feed(b"x" * 1000) == []
    assert len(reader._rest) < 250
    assert reader.feed(encode(1, 2, b"ok")) == [(1, 2, b"ok", 2)]


def test_the_longest_payload_passes_even_if_all_escaped():
    payload = b"\x7e" * 2048
    assert read_in_pieces(encode(21, 0, payload), 244) == [(21, 0, payload, 2)]


def mangled(chance, frame):
    data = bytearray(frame)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.randint(0, 3)] = chance.choices(b"\x7e\x7d\x03\xffab", k=2)
    return bytes(data)


@pytest.mark.slow
def test_micropython_reads_a_fuzzed_stream_as_the_host_does():
    chance = random.Random(1)
    sent = [
        (chance.randrange(32), n, chance.randbytes(chance.randrange(80)), 2) for n in range(1500)
    ]
    stream = b"".join(
        chance.choice((encode(*frame), mangled(chance, encode(*frame)), chance.randbytes(700)))
        for frame in sent
    )
    script = """
import json
from shared_dsp.wire.frames import FrameReader, encode
source, reader = open("/stream", "rb"), FrameReader()
def step():
    data = source.read(997)
    for frame in reader.feed(data):
        print(json.dumps(encode(*frame).hex()))
    return data
"""
    found = read_in_pieces(stream, 61)
    assert set(found) <= set(sent)
    assert len(found) > 400
    printed = run_micropython(script, {"stream": stream}).printed
    assert printed == [encode(*frame).hex() for frame in found]
