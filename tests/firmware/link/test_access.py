"""Who gets in over BLE, and what a board does with input that is not meant for it."""

import json
import random
import struct
import zlib

import pytest

from seatbeat.devices import change_settings, describe, record
from seatbeat.errors import SeatbeatError
from seatbeat.link import RecordOptions
from seatbeat.link.ble import HEART_RATE_MEASUREMENT, HEART_RATE_SERVICE
from seatbeat.link.session import Session
from seatbeat.link.strap import read_intervals
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import Contact, Gap
from shared_dsp.wire import messages
from shared_dsp.wire.auth import Signer
from shared_dsp.wire.frames import FrameReader, encode
from shared_dsp.wire.settings import DEFAULTS
from tests.host.link.rig import KEY, Air, FromTheStart, micropython, started, stored

EVERYTHING = messages.WANT_FEATURES | messages.WANT_PREVIEW | messages.WANT_RAW
SIXTY_HZ = json.dumps({"mains_hz": 60}).encode()


@pytest.fixture
def board():
    with started(driver(120)) as board:
        yield board


def heard(air):
    frames = FrameReader().feed(b"".join(air.heard))
    air.heard.clear()
    return frames


def greet(air, key):
    air.connect()
    air.write(encode(messages.HELLO, 0, bytes(16)))
    air.step()
    ((_, _, challenge),) = heard(air)
    return Signer(key, challenge[:32])


def signed(signer, kind, payload):
    return encode(kind, 0, signer.sign(kind, payload))


def test_a_silent_stranger_gets_nothing_and_is_dropped(board):
    air = Air(board).connect()
    air.pause(4.5)
    assert air.connected
    air.pause(1)
    assert not air.connected
    assert air.heard == []
    assert describe(air)["settings"] == DEFAULTS


@pytest.mark.parametrize("key", [bytes(32), b""], ids=["another key", "the key of USB"])
def test_a_wrong_key_gets_no_data_and_changes_nothing(board, key):
    air = Air(board)
    signer = greet(air, key)
    while air.connected:
        assert air.clock() < 6
        air.write(signed(signer, messages.ACK, struct.pack(messages.ACK_LAYOUT, 9, 0, EVERYTHING)))
        air.write(signed(signer, messages.CONFIGURE, SIXTY_HZ))
        air.step()
    assert heard(air) == []
    air.step()
    description = describe(air)
    assert description["settings"] == DEFAULTS
    assert description["bad_frames"] > 30


def test_a_host_with_the_wrong_key_is_told_so(board):
    with pytest.raises(SeatbeatError, match="did not accept this computer's key"):
        describe(Air(board, key=bytes(32)))


def test_a_board_without_a_key_lets_nobody_in():
    with started(driver(30), key=None) as board:
        for key in (KEY, b""):
            air = Air(board, key=key)
            air.step()
            with pytest.raises(SeatbeatError):
                describe(air)
            air.step()


def test_greeting_again_and_again_does_not_keep_a_stranger_in(board):
    air = Air(board).connect()
    while air.connected:
        assert air.clock() < 6
        air.write(encode(messages.HELLO, 0, bytes(16)) * 5)
        air.step()
    assert len(heard(air)) <= 8


def test_replayed_and_altered_commands_fail(board):
    air = Air(board)
    signer = greet(air, KEY)
    command = signer.sign(messages.CONFIGURE, b'{"mains_hz": 50}')
    air.write(encode(messages.CONFIGURE, 0, command.replace(b"50", b"60")))
    air.write(encode(messages.SELF_TEST, 0, command))
    air.step()
    assert heard(air) == []
    for replies in (1, 0):
        air.write(encode(messages.CONFIGURE, 0, command))
        air.step()
        assert len(heard(air)) == replies

    air.close()
    air.step()
    air.connect()
    for data in list(air.said):
        air.write(data)
    air.step()
    assert [kind for kind, _, _ in heard(air)] == [messages.CHALLENGE]


def test_the_board_checks_ranges_itself(board):
    with Session(Air(board)) as session:
        for changes in ({"mains_hz": 60, "ecg_gain": 5}, {"colour": 1}, [], "text"):
            with pytest.raises(SeatbeatError, match="bad setting"):
                session.request(messages.CONFIGURE, changes)
        assert session.request(messages.DESCRIBE)["settings"] == DEFAULTS


def test_a_crashed_host_that_stays_connected_is_dropped(board):
    air = Air(board)
    Session(air).acknowledge(0, messages.WANT_FEATURES)
    air.pause(11)
    assert not air.connected
    assert board.advertisement


def test_a_frame_of_another_version_is_answered_in_ours(board):
    body = bytes((2 << 5 | messages.HELLO, 0, 0))
    output = board.step(50, b"\x7e" + body + struct.pack("<I", zlib.crc32(body)) + b"\x7e")
    assert [kind for kind, _, _ in FrameReader().feed(output.usb)] == [messages.CHALLENGE]


def test_fuzzed_input_never_upsets_the_board():
    chance = random.Random(4)

    def nonsense(signer):
        kind = chance.choice(
            [k for k in range(32) if k not in (messages.HELLO, messages.SELF_TEST)]
        )
        payload = bytes(chance.choices(b'{}[]":,-e019 \\\xff\0name', k=chance.randrange(12)))
        kind = chance.choice((kind, messages.ACK, messages.CONFIGURE))
        frame = signed(signer, kind, payload)
        cut = chance.randrange(len(frame))
        return chance.choice(
            (frame, frame, frame[:cut], encode(kind, 0, payload), chance.randbytes(90))
        )

    with started(driver(70), micropython()) as board:
        air = FromTheStart(board)
        for _ in range(25):
            signer = greet(air, KEY)
            for _ in range(8):
                air.write(b"".join(nonsense(signer) for _ in range(6)))
                air.step()
                board.step(50, chance.randbytes(300).replace(b"\x03", b"\x7e"))
            air.close()
            air.step()
            air.heard.clear()
        description = describe(air)
    assert description["uptime_s"] > 70
    assert description["crash"] is None
    assert description["settings"] == DEFAULTS
    assert description["bad_frames"] > 300


def test_the_heart_rate_service_is_off_until_asked_for(board):
    assert HEART_RATE_SERVICE not in board.services
    air = Air(board)
    change_settings(air, {"heart_rate_service": True, "name": "x" * 20})
    air.pause(5)
    assert HEART_RATE_MEASUREMENT in board.services[HEART_RATE_SERVICE]
    assert len(board.services[messages.SERVICE_UUID]) == 2
    assert b"\x03\x03\x0d\x18" in board.advertisement[0]
    assert board.advertisement[1].endswith(b"x" * 20)


def test_anyone_may_read_the_heart_rate_service_and_nothing_else():
    drive = driver(60)
    with started(drive, settings={"heart_rate_service": True}) as board:
        subscribe = [
            ("subscribe", u, True) for u in (HEART_RATE_MEASUREMENT, messages.TO_HOST_UUID)
        ]
        events = board.step(40_000, ble=[("connect",), *subscribe]).ble
        assert {event[:2] for event in events} == {("notify", HEART_RATE_MEASUREMENT)}

        # The next central has not subscribed, though BTstack keeps the flag.
        board.step(ble=[("disconnect",)])
        assert board.step(6000, ble=[("connect",)]).ble == [("disconnect",)]
    intervals_s = [ticks / 1024 for event in events for ticks in read_intervals(event[2])]
    true_s = drive.truth.beat_s[1:] - drive.truth.beat_s[:-1]
    assert len(intervals_s) > 35
    assert any(
        intervals_s == pytest.approx(true_s[skip : skip + len(intervals_s)], abs=0.003)
        for skip in range(4)
    )
    assert abs(events[-1][2][1] - 60 / intervals_s[-1]) <= 1


def test_a_second_host_cannot_take_half_of_the_features(board):
    def second_host():
        ((_, _, challenge),) = usb(encode(messages.HELLO, 0, bytes(16)))
        signer = Signer(b"", challenge[:32])
        ack = struct.pack(messages.ACK_LAYOUT, 10**6, 0, EVERYTHING)
        answers.extend(usb(signed(signer, messages.ACK, ack)))

    def usb(data):
        return FrameReader().feed(board.step(50, data).usb)

    answers = []
    air = FromTheStart(board, script={10: second_host})
    recording = record(air, RecordOptions(seconds=20))
    ((kind, _, status),) = answers
    assert kind == messages.STATUS
    assert struct.unpack(messages.STATUS_LAYOUT, status)[3] == messages.BUSY
    assert len(stored(recording, Contact)) == 20
    assert stored(recording, Gap) == []
