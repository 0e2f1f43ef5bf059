"""Each end against the other's frozen bytes: the synthetic driver over BLE.

In those of version 2 the pulse stops, and the host asks for the strip and silences the alarm.
"""

import json
import secrets
from itertools import takewhile

import pytest

from seatbeat.devices import record
from seatbeat.errors import SeatbeatError
from seatbeat.link import RecordOptions, keys
from seatbeat.link.ccm import Ccm
from seatbeat.link.device import Device
from seatbeat.link.payloads import read_features
from seatbeat.store import Store
from seatbeat.virtual.synthetic import Episode
from shared_dsp.wire import messages
from shared_dsp.wire.auth import Cipher, Signer
from shared_dsp.wire.frames import FrameReader, encode
from shared_dsp.wire.packing import pack_fields
from tests.firmware.rig import OpenBoard, drive
from tests.host.link.rig import BOARD_ID, KEY, Air, FromTheStart, Notes, stored
from tests.support import ROOT

FIRST_KINDS = {"Beat", "Contact", "Angle", "Gap", "Sound", "Apex", "Pulse"}


def frames(*data):
    return FrameReader().feed(b"".join(data))


class Frozen(Device):
    """A board that says what it once said, a turn at each read."""

    runtime = "frozen"

    def __init__(self, version):
        super().__init__("ble:frozen")
        content = json.loads((ROOT / f"tests/fixtures/v{version}/wire.json").read_text())
        self.host, self.board = (
            [bytes.fromhex(turn[end]) for turn in content["turns"]] for end in (0, 1)
        )
        self.records, self.said, self._turn = content["records"], [], 0
        self.nonces = frames(self.board[0])[0].payload[:32]

    def key(self, board_id):
        return KEY

    def connect(self):
        return self

    def clock(self):
        return self._turn / 2

    def read(self, timeout_s):
        self._turn += 1
        return [self.board[self._turn - 1]]

    def write(self, data):
        self.said.append(data)

    def close(self):
        pass


@pytest.mark.parametrize("version", [1, 2])
def test_the_host_records_from_a_board_and_says_what_the_host_of_its_time_said(
    version, monkeypatch
):
    board, notes = Frozen(version), Notes()
    monkeypatch.setattr(secrets, "token_bytes", lambda _: board.nonces[:16])
    recording = record(board, RecordOptions(preview=True), notes)
    rows = [[type(r).__name__, r[0], pack_fields(r)[1].hex()] for r in stored(recording)]
    assert rows == board.records and len(rows) > 40 and notes.previews
    before_any_alert = takewhile(lambda frame: frame.kind != messages.KEEP, frames(*board.host))
    then = [(f.kind, f.payload, f.version) for f in before_any_alert]
    assert [(f.kind, f.payload, f.version) for f in frames(*board.said)][: len(then)] == then
    with Store() as store:
        assert store.entry(recording).notes["encrypted"] == (version > 1)
    assert ["seatbeat flash" in note for note in notes.notes] == [True] * (version == 1)


def test_a_board_that_once_encrypted_is_refused_at_version_1(monkeypatch):
    board = Frozen(1)
    monkeypatch.setattr(secrets, "token_bytes", lambda _: board.nonces[:16])
    keys.remember_that_it_encrypts(BOARD_ID)
    with pytest.raises(SeatbeatError, match=r"can encrypt .* delete .*\.encrypts"):
        record(board)


@pytest.mark.slow
def test_the_board_serves_a_host_of_version_1_without_the_new_records():
    frozen = Frozen(1)
    with OpenBoard(
        drive(40, ("ecg", "mic"), scenario=[Episode("pause", 12, 40)]), key=KEY
    ) as board:
        board.step(25_000)
        board.world.random_bytes = lambda _: frozen.nonces[16:]
        air = Air(board).connect()
        for turn in frozen.host[:4]:  # up to its asking for the streams
            air.write(turn)
            air.step()
        air.close()
        air.step()
        everything = stored(record(FromTheStart(board)))
    _, reply, *streams = answered = frames(*air.heard)
    assert {frame.version for frame in answered} == {1}
    assert json.loads(Signer(KEY, frozen.nonces).open(*reply[:3])[1:])["settings"]["mains_hz"] == 50
    batches = [read_features(f.payload) for f in streams if f.kind == messages.FEATURES]
    sent = [record for batch in batches for record in batch.records if record.time_us]
    assert [batch.number for batch in batches] == list(range(len(batches)))
    assert {type(record).__name__ for record in everything} - FIRST_KINDS >= {"Strip", "Height"}
    assert sent == [r for r in everything if type(r).__name__ in FIRST_KINDS][: len(sent)]
    assert sent[-1].time_us > 15e6


def test_the_board_obeys_the_commands_of_a_host_of_version_2():
    frozen = Frozen(2)
    with OpenBoard(drive(10), key=KEY) as board:
        board.world.random_bytes = lambda _: frozen.nonces[16:]
        air = Air(board).connect()
        for frame in frames(*frozen.host):
            if frame.kind != messages.ACK:  # which echoes bytes that this board has not sent
                air.write(encode(*frame))
                air.step()
    cipher = Cipher(Ccm, KEY, frozen.nonces, on_board=False)
    answers = [(frame.kind, cipher.open(*frame[:3])[0]) for frame in frames(*air.heard)[1:]]
    assert answers == [
        (messages.REPLY, messages.DESCRIBE),
        (messages.DONE, messages.KEEP),
        (messages.DONE, messages.SILENCE),
    ]
