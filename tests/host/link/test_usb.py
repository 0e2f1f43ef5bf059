"""pyserial on a pseudo-terminal."""

import errno
import os
from types import SimpleNamespace

import pytest
import serial

from seatbeat.devices import change_settings, describe, record
from seatbeat.devices.find import usb_port
from seatbeat.errors import SeatbeatError
from seatbeat.link import LinkOptions, RecordOptions, usb
from seatbeat.link.device import Device
from seatbeat.virtual.bridges.pacing import PacedBoard
from seatbeat.virtual.bridges.terminal import serve_terminal
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import Contact
from shared_dsp.wire import messages
from shared_dsp.wire.frames import encode
from tests.host.link.rig import BOARD_ID, started, stored


@pytest.fixture
def port():
    with started(driver(120)) as board, serve_terminal(PacedBoard(board, LinkOptions())) as port:
        yield port


def plug_in(monkeypatch, *paths):
    ports = [SimpleNamespace(device=p, vid=0x2E8A, pid=5, serial_number=f"no. {p}") for p in paths]
    modem = SimpleNamespace(device="modem", vid=0x1199, pid=5, serial_number=None)
    monkeypatch.setattr(usb.list_ports, "comports", lambda: [modem, *ports])
    return ports


@pytest.mark.slow
def test_the_one_board_on_usb_is_taken_and_needs_no_key(port, monkeypatch):
    plug_in(monkeypatch, port)
    assert describe(None)["id"] == BOARD_ID
    assert len(stored(record(None, RecordOptions(seconds=10)), Contact)) == 10
    assert change_settings(None, {"mains_hz": 60})["mains_hz"] == 60


def test_no_board_and_two_boards(monkeypatch):
    plug_in(monkeypatch)
    with pytest.raises(SeatbeatError, match="no board is on USB; plug it in"):
        usb_port(None)
    plug_in(monkeypatch, "a", "b")
    with pytest.raises(SeatbeatError, match="2 boards; name one: serial:a, serial:b"):
        record(None)


@pytest.mark.slow
def test_a_board_is_followed_to_its_new_port(port, monkeypatch, tmp_path):
    (moved,) = plug_in(monkeypatch, port)
    assert describe(usb.UsbDevice(str(tmp_path / "old"), moved.serial_number))["id"] == BOARD_ID


@pytest.mark.slow
def test_ports_that_cannot_be_opened(port, monkeypatch, tmp_path):
    with pytest.raises(SeatbeatError, match="plug the board in"):
        describe(f"serial:{tmp_path}/none")
    (tmp_path / "file").touch()
    with pytest.raises(SeatbeatError, match="no serial port"):
        describe(f"serial:{tmp_path}/file")
    with usb.open_port(port), pytest.raises(SeatbeatError, match="close the other program"):
        describe(f"serial:{port}")

    def denied(*_, **__):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "Serial", denied)
    with pytest.raises(SeatbeatError, match="usermod -aG dialout"):
        describe(f"serial:{port}")


def test_a_pulled_cable_is_a_lost_link():
    boards_end, hosts_end = os.openpty()
    transport = usb.UsbTransport(os.ttyname(hosts_end))
    os.close(hosts_end)
    os.close(boards_end)
    for use in (lambda: transport.read(0.1), lambda: transport.write(b"x")):
        with pytest.raises(usb.LinkError, match="check the cable"):
            use()
    transport.close()


class Parrot(Device):
    """Answers each write with `answer(data)`; each read takes a second."""

    def __init__(self, answer):
        super().__init__("serial:parrot")
        self._answer, self._waiting, self._now_s = answer, [], 0

    def connect(self):
        return self

    def clock(self):
        return self._now_s

    def write(self, data):
        self._waiting.append(self._answer(data))

    def read(self, timeout_s):
        self._now_s += 1
        waiting, self._waiting = self._waiting, []
        return waiting

    def close(self):
        pass


def test_micropythons_prompt_is_not_taken_for_a_board():
    with pytest.raises(SeatbeatError, match=r"does not answer as a seatbeat board.*seatbeat flash"):
        describe(Parrot(lambda data: data + b"\r\n>>> "))


@pytest.mark.parametrize(("version", "mend"), [(3, "upgrade seatbeat"), (0, "seatbeat flash")])
def test_another_protocol_version_is_refused(version, mend):
    frame = encode(messages.CHALLENGE, 0, b"", version)
    with pytest.raises(SeatbeatError, match=f"speaks protocol {version} .*{mend}"):
        describe(Parrot(lambda _: frame))
