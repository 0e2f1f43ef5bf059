"""The radio's errors, which the virtual board's central cannot provoke."""

from dataclasses import asdict
from types import SimpleNamespace

import pytest

from seatbeat.virtual import Hardware
from seatbeat_firmware.link.ble import BlePort
from seatbeat_firmware.link.links import Links
from seatbeat_firmware.virtual.world import World
from shared_dsp.wire import messages
from shared_dsp.wire.frames import FrameReader, encode
from shared_dsp.wire.settings import DEFAULTS


@pytest.fixture
def world():
    return World(asdict(Hardware()), b"seed")


def failing(code):
    def fail(*_, **__):
        raise OSError(code)

    return fail


def notified(world):
    world.radio.advance(1000)
    return b"".join(event[2] for event in world.radio.events if event[0] == "notify")


@pytest.mark.parametrize("code", [12, 22, -128], ids=["no room", "dead handle", "dead on NimBLE"])
def test_a_notification_that_fails_is_sent_later(world, monkeypatch, code):
    port = BlePort("name", False)
    world.radio.central("connect")
    port.write(bytes(range(50)))
    with monkeypatch.context() as patch:
        patch.setattr(world.radio, "gatts_notify", failing(code))
        port.flush()
    port.flush()
    assert notified(world) == bytes(range(50))


def test_what_waited_for_one_central_never_reaches_the_next(world):
    port = BlePort("name", False)
    world.radio.central("connect")
    port.write(b"private")
    world.radio.central("disconnect")
    port.read()
    world.radio.central("connect")
    port.flush()
    assert port.connected
    assert notified(world) == b""


def test_advertising_is_tried_until_it_starts(world, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(world.radio, "gap_advertise", failing(16))
        port = BlePort("name", False)
    assert world.radio.advertisement is None
    port.read()
    assert world.radio.advertisement


def test_an_idle_poll_does_not_read_the_radio(world, monkeypatch):
    port = BlePort("name", False)
    world.radio.central("connect")
    world.radio.central("write", messages.TO_BOARD_UUID, b"text")
    assert port.read() == b"text"
    monkeypatch.setattr(world.radio, "gatts_read", failing(12))
    assert port.read() == b""


def test_usb_works_when_the_radio_does_not_start(world, monkeypatch):
    monkeypatch.setattr(world.radio, "active", failing(110))
    device = SimpleNamespace(settings=DEFAULTS, describe=dict)
    links = Links(device, (memoryview(bytearray(512)),) * 2, None)
    world.usb.receive(encode(messages.HELLO, 0, bytes(16)))
    links.poll(0)
    assert [frame.kind for frame in FrameReader().feed(world.usb.take())] == [messages.CHALLENGE]
    assert b'"radio": false' in links.answer(messages.DESCRIBE, b"")
