"""Unmodified bleak against the stand-in BlueZ. Every test here has a bus of its own."""

import json
import os
import struct
from contextlib import contextmanager

import pytest

from seatbeat.cli import scan
from seatbeat.devices import change_settings, describe, find, record
from seatbeat.errors import SeatbeatError
from seatbeat.link import LinkOptions, RecordOptions, ble
from seatbeat.link.keys import save_key
from seatbeat.virtual.bridges.bluez import Bluez, serve_bluez
from seatbeat.virtual.bridges.bus import VARIABLE, private_bus
from seatbeat.virtual.bridges.pacing import PacedBoard
from seatbeat.virtual.bridges.peripheral import Advertisement, BoardPeripheral, Peripheral
from seatbeat.virtual.synthetic import driver
from shared_dsp.records import Beat, Contact, Gap
from shared_dsp.wire import messages
from tests.host.link.rig import BOARD_ID, KEY, Notes, started, stored
from tests.support import need_program, refusal, run_json

BOARD = f"ble:{Peripheral.address}"


@pytest.fixture(autouse=True)
def bus(monkeypatch):
    need_program("dbus-daemon")
    monkeypatch.setattr(find, "board_ports", list)
    with private_bus() as address:
        yield address


class Strap(Peripheral):
    address = "A0:9E:1A:00:00:02"

    def advertisement(self):
        return Advertisement("Strap \x1b[2J", [ble.HEART_RATE_SERVICE])

    def services(self):
        return {ble.HEART_RATE_SERVICE: {ble.HEART_RATE_MEASUREMENT: 0x10}}

    def receive(self, event):
        if event[0] == "subscribe":
            for _ in range(10):
                self.emit(("notify", event[1], struct.pack("<BBHH", 0x16, 75, 800, 840)))


class Beacon(Peripheral):
    def __init__(self, address, *services):
        super().__init__()
        self.address, self._services = address, list(services)

    def advertisement(self):
        return Advertisement("beacon", self._services)


@contextmanager
def on_the_air(bus, mtu=247):
    with started(driver(60)) as board, BoardPeripheral(PacedBoard(board, LinkOptions())) as air:
        air.mtu = mtu
        with serve_bluez(bus, Bluez([air])):
            yield air


@pytest.mark.slow
@pytest.mark.parametrize("mtu", [23, 517])
def test_the_one_board_is_found_and_recorded_across_a_disconnection(bus, mtu, monkeypatch):
    class HangsUp(Notes):
        def status(self, status):
            if status.time_us > 10e6 and not self.links and not self.statuses:
                self.statuses.append(status)
                air.receive(("disconnect",))
                air.emit(("disconnect",))

    monkeypatch.setattr(find, "SCAN_S", 1.0)
    notes = HangsUp()
    with on_the_air(bus, mtu=mtu) as air:
        save_key(BOARD_ID, KEY)
        recording = record(None, RecordOptions(seconds=30), notes)
    assert notes.start.name == BOARD
    assert [up for up, _ in notes.links][:2] == [False, True]
    assert [c.time_us // 10**6 for c in stored(recording, Contact)] == list(range(1, 31))
    assert stored(recording, Gap) == []


@pytest.mark.slow
def test_settings_change_over_ble(bus):
    with on_the_air(bus, mtu=23):
        save_key(BOARD_ID, KEY)
        changes = {"name": "cab 7", "bf_curve": [0.01, -1.5, 70.25]}
        assert change_settings(BOARD, changes).items() >= changes.items()


def test_a_host_without_the_key_is_told_how_to_get_it(bus):
    with on_the_air(bus), pytest.raises(SeatbeatError, match=r"no key .* `seatbeat flash`"):
        describe(BOARD)


@pytest.mark.slow
def test_a_standard_strap_is_recorded(bus):
    with serve_bluez(bus, Bluez([Strap()])):
        (line,) = run_json("record", f"ble:{Strap.address.lower()}", "--seconds", 10)
    beats = stored(line["recording"], Beat)
    assert [beat.time_us for beat in beats[:3]] == [0, 781_250, 1_601_562]
    assert len(beats) == 13


@pytest.mark.slow
def test_scan_lists_boards_and_straps_and_nothing_else(bus, capsys):
    heard = [
        Strap(),
        Beacon("28:00:00:00:00:01", messages.SERVICE_UUID),
        Beacon("00:00:00:00:00:01"),
    ]
    with serve_bluez(bus, Bluez(heard)):
        scan.command(seconds=1, as_json=True)
        lines = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
        scan.command(seconds=1, as_json=False)
    assert "Strap  [2J" in capsys.readouterr().out  # a name cannot drive the terminal
    assert [(line["device"], line["kind"]) for line in lines] == [
        ("ble:28:00:00:00:00:01", "board"),
        (f"ble:{Strap.address}", "strap"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heard", "message"),
    [
        ([], "no board was found on USB or BLE; switch it on"),
        ([Strap()], f"to record from a strap name it: ble:{Strap.address}"),
        (
            [Beacon(f"28:00:00:00:00:0{n}", messages.SERVICE_UUID) for n in (1, 2)],
            "there are 2 boards; name one: ble:28:00:00:00:00:01, ble:",
        ),
    ],
)
def test_no_board_and_two_boards(bus, heard, message, monkeypatch):
    monkeypatch.setattr(find, "SCAN_S", 1.0)
    with serve_bluez(bus, Bluez(heard)), pytest.raises(SeatbeatError, match=message):
        record(None)


@pytest.mark.slow
def test_no_adapter_and_one_that_is_off(bus):
    with serve_bluez(bus, Bluez([], powered=False)):
        assert "bluetoothctl power on" in refusal("record", BOARD)
    bluez = Bluez([])
    bluez.objects.clear()
    with serve_bluez(bus, bluez), pytest.raises(SeatbeatError, match="no Bluetooth adapter; plug"):
        record(None)


@pytest.mark.slow
def test_no_bluez_and_no_bus(tmp_path):
    with pytest.raises(SeatbeatError, match="systemctl start bluetooth"):
        describe(BOARD)
    no_bus = os.environ | {VARIABLE: f"unix:path={tmp_path}/none"}
    assert "systemctl start bluetooth" in refusal("board", BOARD, env=no_bus)


def test_no_permission(bus):
    class Denying(Bluez):
        def _on_message(self, call):
            if call.member == "GetManagedObjects":
                return call.new_error(call, "org.freedesktop.DBus.Error.AccessDenied", "no")
            return None

    with serve_bluez(bus, Denying([])), pytest.raises(SeatbeatError, match="usermod -aG bluetooth"):
        describe(BOARD)


@pytest.mark.slow
def test_a_subscription_that_hangs_times_out_and_names_the_old_pairing(bus, monkeypatch):
    class Hanging(Bluez):
        def _on_message(self, call):
            return call.member == "StartNotify" or super()._on_message(call)

    with serve_bluez(bus, Hanging([Strap()])), ble.Radio() as radio:
        device = ble.BleDevice(radio, radio.find(Strap.address))
        monkeypatch.setattr(ble, "STEP_TIMEOUT_S", 0.5)
        with pytest.raises(SeatbeatError, match=r"subscribing .* took over .*bluetoothctl remove"):
            device.connect()


def test_an_absent_address_is_given_up(bus, monkeypatch):
    monkeypatch.setattr(ble, "FIND_TIMEOUT_S", 0.2)
    with serve_bluez(bus, Bluez([Strap()])), pytest.raises(SeatbeatError, match="seatbeat scan"):
        describe(BOARD)
