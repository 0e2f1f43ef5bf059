"""Who gets in over BLE, and what a board does with input that is not meant for it."""

import json
import random
import struct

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
from shared_dsp.wire.frames import FrameReader, encode
from shared_dsp.wire.settings import DEFAULTS
from tests.host.link.rig import KEY, Air, FromTheStart, Sealer, hello, micropython, started, stored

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


def greet(air, key, version=2):
    air.connect()
    air.write(hello(version))
    sealed = Sealer(b"".join(air.step()), key)
    air.heard.clear()
    return sealed


@pytest.mark.slow
def test_a_silent_stranger_gets_nothing_and_is_dropped(board):
    air = Air(board).connect()
    air.pause(29.5)
    assert air.connected
    air.pause(1)
    assert not air.connected
    assert air.heard == []
    assert describe(air)["settings"] == DEFAULTS


@pytest.mark.slow
def test_a_host_that_takes_25_s_to_find_the_services_is_served(board):
    class Slow(Air):
        def connect(self):
            super().connect()
            self.pause(25)
            return self

    assert len(stored(record(Slow(board), RecordOptions(seconds=5)), Contact)) == 5


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("key", [bytes(32), b""], ids=["another key", "the key of USB"])
def test_a_wrong_key_gets_no_data_and_changes_nothing(board, key, version):
    air = Air(board)
    sealed = greet(air, key, version)
    while air.connected:
        assert air.clock() < 11
        air.write(sealed(messages.ACK, struct.pack(messages.ACK_LAYOUT, 9, 0, EVERYTHING)))
        air.write(sealed(messages.CONFIGURE, SIXTY_HZ))
        air.step()
    assert heard(air) == []
    air.step()
    description = describe(air)
    assert description["settings"] == DEFAULTS
    assert description["bad_frames"] > 30


@pytest.mark.slow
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


@pytest.mark.slow
def test_greeting_again_and_again_does_not_keep_a_stranger_in(board):
    air = Air(board).connect()
    while air.connected:
        assert air.clock() < 11
        air.write(hello() * 5)
        air.step()
    assert len(heard(air)) <= 8


@pytest.mark.parametrize("version", [1, 2])
def test_replayed_and_altered_commands_fail(board, version):
    air = Air(board)
    command = greet(air, KEY, version).guard.seal(messages.CONFIGURE, 0, b'{"mains_hz": 50}')
    sixty = command[:17] + bytes([command[17] ^ ord("5") ^ ord("6")]) + command[18:]
    air.write(encode(messages.CONFIGURE, 0, sixty, version))
    air.write(encode(messages.SELF_TEST, 0, command, version))
    air.write(encode(messages.CONFIGURE, 0, command, 3 - version))
    air.step()
    assert heard(air) == []
    for replies in (1, 0):
        air.write(encode(messages.CONFIGURE, 0, command, version))
        air.step()
        assert len(heard(air)) == replies

    air.close()
    air.step()
    air.connect()
    for data in list(air.said):
        air.write(data)
    air.step()
    assert [frame.kind for frame in heard(air)] == [messages.CHALLENGE]


@pytest.mark.slow
def test_the_board_checks_ranges_itself(board):
    with Session(Air(board)) as session:
        for changes in ({"mains_hz": 60, "ecg_gain": 5}, {"colour": 1}, [], "text"):
            with pytest.raises(SeatbeatError, match="bad setting"):
                session.request(messages.CONFIGURE, changes)
        assert session.request(messages.DESCRIBE)["settings"] == DEFAULTS


@pytest.mark.slow
def test_a_crashed_host_that_stays_connected_is_dropped(board):
    air = Air(board)
    Session(air).acknowledge(0, messages.WANT_FEATURES)
    air.pause(11)
    assert not air.connected
    assert board.advertisement


@pytest.mark.slow
@pytest.mark.parametrize("greeting", [hello(3), encode(messages.HELLO, 0, b"", 3)])
def test_a_host_of_a_later_version_is_answered_in_ours(board, greeting):
    (frame,) = FrameReader().feed(board.step(50, greeting).usb)
    assert (frame.kind, frame.version) == (messages.CHALLENGE, 2)


@pytest.mark.slow
def test_fuzzed_input_never_upsets_the_board():
    chance = random.Random(4)

    def nonsense(sealed):
        kind = chance.choice(
            [k for k in range(32) if k not in (messages.HELLO, messages.SELF_TEST)]
        )
        payload = bytes(chance.choices(b'{}[]":,-e019 \\\xff\0name', k=chance.randrange(12)))
        kind = chance.choice((kind, messages.ACK, messages.CONFIGURE))
        if chance.random() < 0.1:
            kind, size = chance.choice(((messages.KEEP, 16), (messages.SILENCE, 14)))
            payload = chance.randbytes(size)
        frame = sealed(kind, payload)
        cut = chance.randrange(len(frame))
        return chance.choice(
            (frame, frame, frame[:cut], encode(kind, 0, payload), chance.randbytes(90))
        )

    with started(driver(70), micropython()) as board:
        air = FromTheStart(board)
        for _ in range(25):
            sealed = greet(air, KEY, chance.choice((1, 2)))
            for _ in range(8):
                air.write(b"".join(nonsense(sealed) for _ in range(6)))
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


@pytest.mark.slow
def test_the_heart_rate_service_is_off_until_asked_for(board):
    assert HEART_RATE_SERVICE not in board.services
    air = Air(board)
    change_settings(air, {"heart_rate_service": True, "name": "x" * 20})
    air.pause(5)
    assert HEART_RATE_MEASUREMENT in board.services[HEART_RATE_SERVICE]
    assert len(board.services[messages.SERVICE_UUID]) == 2
    assert b"\x03\x03\x0d\x18" in board.advertisement[0]
    assert board.advertisement[1].endswith(b"x" * 20)


@pytest.mark.slow
def test_anyone_may_read_the_heart_rate_service_and_nothing_else():
    drive = driver(80)
    with started(drive, settings={"heart_rate_service": True}) as board:
        subscribe = [
            ("subscribe", u, True) for u in (HEART_RATE_MEASUREMENT, messages.TO_HOST_UUID)
        ]
        events = board.step(40_000, ble=[("connect",), *subscribe]).ble
        assert {event[:2] for event in events} == {("notify", HEART_RATE_MEASUREMENT)}

        # The next central has not subscribed, though BTstack keeps the flag.
        board.step(ble=[("disconnect",)])
        assert board.step(31_000, ble=[("connect",)]).ble == [("disconnect",)]
    intervals_s = [ticks / 1024 for event in events for ticks in read_intervals(event[2])]
    true_s = drive.truth.beat_s[1:] - drive.truth.beat_s[:-1]
    assert len(intervals_s) > 35
    assert any(
        intervals_s == pytest.approx(true_s[skip : skip + len(intervals_s)], abs=0.003)
        for skip in range(4)
    )
    assert abs(events[-1][2][1] - 60 / intervals_s[-1]) <= 1


@pytest.mark.slow
def test_a_second_host_cannot_take_half_of_the_features(board):
    def second_host():
        sealed = Sealer(board.step(50, hello()).usb, b"")
        ack = struct.pack(messages.ACK_LAYOUT, 10**6, 0, EVERYTHING)
        answers.extend(FrameReader().feed(board.step(50, sealed(messages.ACK, ack)).usb))

    answers = []
    air = FromTheStart(board, script={10: second_host})
    recording = record(air, RecordOptions(seconds=20))
    ((kind, _, status, _),) = answers
    assert kind == messages.STATUS
    assert struct.unpack(messages.STATUS_LAYOUT, status)[3] == messages.BUSY
    assert len(stored(recording, Contact)) == 20
    assert stored(recording, Gap) == []
