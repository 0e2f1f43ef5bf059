"""What someone between the board and its host can see and do."""

import random

import pytest

from seatbeat.devices import describe, record
from seatbeat.errors import SeatbeatError
from seatbeat.link import RecordOptions, keys
from shared_dsp.records import Beat, LinkChange
from shared_dsp.wire import messages
from shared_dsp.wire.frames import FrameReader, encode
from shared_dsp.wire.packing import pack_fields
from tests.firmware.rig import drive
from tests.host.link.rig import BOARD_ID, Air, FromTheStart, features, started, stored


class Relay(FromTheStart):
    """From 3 s on it alters, replays, reorders and reflects frames, each with a sound CRC."""

    def __init__(self, board):
        super().__init__(board)
        self._chance, self._reader = random.Random(2), FrameReader()
        self._seen, self._held = [], {}
        self.deeds = dict.fromkeys(("alter", "renumber", "replay", "delay"), 0)

    def write(self, data):
        super().write(self._meddle(FrameReader().feed(data), "to board"))

    def read(self, timeout_s):
        return [self._meddle(self._reader.feed(b"".join(super().read(timeout_s))), "to host")]

    def _meddle(self, frames, way):
        chance, passed = self._chance, []
        for frame in frames:
            self._seen.append(frame)
            meddles = self.clock() > 3 and chance.random() < 0.2
            deed = chance.choice(list(self.deeds)) if meddles else None
            if deed:
                self.deeds[deed] += 1
            if deed == "alter":
                payload = bytearray(frame.payload)
                payload[chance.randrange(len(payload))] ^= 1 << chance.randrange(8)
                passed.append(frame._replace(payload=bytes(payload)))
            elif deed == "renumber":
                passed.append(frame._replace(sequence=frame.sequence ^ 0x100))
            elif deed == "delay":
                self._held[way] = [frame]
            else:
                passed += [frame, *self._held.pop(way, [])]
            if deed == "replay":
                passed += [chance.choice(self._seen), chance.choice(self._seen[:2])]
        return b"".join(encode(*frame) for frame in passed)


@pytest.mark.slow
def test_a_relay_that_meddles_changes_nothing_and_loses_no_beat():
    with started(drive(90)) as board:
        expected = features(record(FromTheStart(board, step_ms=1000)))
    with started(drive(90)) as board:
        relay = Relay(board)
        recording = record(relay, RecordOptions(preview=True))
    assert min(relay.deeds.values()) > 20
    assert features(recording) == expected
    assert stored(recording, LinkChange) == []


@pytest.mark.slow
def test_a_sniffer_finds_neither_the_boards_description_nor_a_beat():
    with started(drive(15)) as board:
        air = FromTheStart(board)
        beats = stored(record(air), Beat)
    _, *frames = FrameReader().feed(b"".join(air.heard))
    sniffed = b"".join(frame.payload for frame in frames)
    assert len(beats) > 12 and b"seatbeat" not in sniffed and bytes(6) not in sniffed
    for beat in beats:  # its fields follow the top of its time, which is 0 to 15 within a second
        assert not any(bytes([top]) + pack_fields(beat)[1] in sniffed for top in range(16))


class TalksDown(Air):
    """Makes the host's greeting that of version 1."""

    def write(self, data):
        (frame,) = FrameReader().feed(data)
        super().write(encode(*frame._replace(sequence=0)) if frame.kind == messages.HELLO else data)


@pytest.mark.slow
def test_a_host_is_not_talked_out_of_encrypting_even_at_first_sight():
    with started(drive(30)) as board:
        for commands in ([messages.HELLO, messages.DESCRIBE], [messages.HELLO]):
            air = TalksDown(board)
            with pytest.raises(SeatbeatError, match="can encrypt and this link does not"):
                record(air)
            assert [frame.kind for frame in FrameReader().feed(b"".join(air.said))] == commands
            air.step()
        assert describe(Air(board))["encrypted"]


def test_a_host_remembers_a_real_board_that_encrypted():
    with started(drive(30)) as board:
        for air, known in ((FromTheStart(board), False), (Air(board), True)):
            describe(air)
            air.step()
            assert keys.encrypts_path(BOARD_ID).exists() == known
