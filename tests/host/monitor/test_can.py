"""The CAN frame, sent through python-can's slcan to a pseudo-terminal and decoded with cantools."""

import os
import pty
import re
import select
import sys
import termios
import threading
import tty
from contextlib import contextmanager
from itertools import groupby, pairwise
from typing import get_args

import pytest

from seatbeat.analysis.alerts import Kind
from seatbeat.errors import SeatbeatError
from seatbeat.monitor.can.dbc import dbc_text, read_identifier
from seatbeat.store import Store
from shared_dsp.mic.records import OCCUPIED, Breath, Seat
from shared_dsp.records import LinkChange
from tests.host.monitor.rig import Rig, eventually
from tests.support import need, run

try:
    import cantools
    from crccheck.crc import Crc8SaeJ1850  # cantools brings it

    from seatbeat.monitor.can import sender
    from seatbeat.monitor.can.frame import Frame
    from seatbeat.monitor.can.sender import Bus, sending
except (ImportError, SeatbeatError):
    cantools = None

MEASURED = ("HeartRate", "BreathingRate", "Presence", "SignalQuality", "BeatSource")


@pytest.fixture(autouse=True)
def extra(monkeypatch):
    need(cantools, "the can extra")
    monkeypatch.setenv("CAN_CONFIG", '{"sleep_after_open": 0}')


class Adapter:
    """An slcan adapter, plugged in at `path`. It keeps all that it is sent."""

    def __init__(self, path, dbc=None):
        self.path, self.received = path, b""
        self._database = cantools.database.load_string(dbc or dbc_text())

    @contextmanager
    def plugged_in(self):
        ours, self.port = pty.openpty()
        tty.setraw(self.port)
        self.path.symlink_to(os.ttyname(self.port))
        unplugged = threading.Event()

        def read():
            while (ready := select.select([ours], [], [], 0.02)[0]) or not unplugged.is_set():
                if ready:
                    self.received += os.read(ours, 4096)

        reader = threading.Thread(target=read)
        reader.start()
        try:
            yield self
        finally:
            unplugged.set()
            reader.join()
            self.path.unlink()
            os.close(self.port)
            os.close(ours)

    def frames(self):
        found = re.findall(r"(?:t(\w{3})|T(\w{8}))8(\w{16})\r", self.received.decode())
        return [self._decoded(short or long, bool(long), data) for short, long, data in found]

    def _decoded(self, identifier, extended, digits):
        data = bytes.fromhex(digits)
        layout = self._database.get_message_by_frame_id(int(identifier, 16), extended)
        assert layout.is_extended_frame == extended
        signals = layout.decode(data)
        assert signals["Checksum"] == Crc8SaeJ1850.calc(data[:7])
        return signals

    def awaits(self, **wanted):
        """The newest frame, once it has these values."""

        def newest():
            return [f for f in self.frames()[-1:] if all(f[k] == v for k, v in wanted.items())]

        return eventually(newest)[0]


def decoded(state, **reading):
    (layout,) = cantools.database.load_string(dbc_text()).messages
    return layout.decode(Frame(None).encode(state, reading, 0))


@pytest.mark.slow
def test_the_command_sends_a_drive_that_its_dbc_file_decodes(tmp_path):
    identifier = ("--can-id", "0x18FF6A00")
    with Adapter(tmp_path / "port", run("dbc", *identifier).stdout).plugged_in() as adapter:
        run(
            "monitor", "virtual", "--runtime", "cpython", "--no-page", "--scenario", "pause",
            "--seconds", 55, "--speed", 15, "--can", f"slcan:{adapter.path}", *identifier,
            "--can-bitrate", 500_000,
        )  # fmt: skip
    frames = adapter.frames()
    assert b"S6\r" in adapter.received and b"T18FF6A00" in adapter.received
    assert (frames[0]["State"], frames[-1]["State"]) == ("Waiting", "Ended")
    assert all((b["Counter"] - a["Counter"]) % 16 == 1 for a, b in pairwise(frames))
    live = [frame for frame in frames if frame["State"] == "Live"]
    assert all(frame["Synthetic"] for frame in live)
    assert [on for on, _ in groupby(frame["NoPulse"] for frame in live)] == [0, 1, 0]
    assert any(f["HeartRate"] != "Unknown" and 60 < f["HeartRate"] < 80 for f in live)
    assert any(f["HeartRate"] == "Unknown" for f in live if f["NoPulse"])


@pytest.mark.slow
def test_values_are_unknown_then_live_and_stale_once_the_link_or_the_drive_stops(
    tmp_path, monkeypatch
):
    rig = Rig(heart_rate_bpm=90)
    with (
        Adapter(tmp_path / "port").plugged_in() as adapter,
        sending(rig.bulletin, Bus("slcan", str(adapter.path)), rig.notices.append),
    ):
        adapter.awaits(State="Waiting", **dict.fromkeys(MEASURED, "Unknown"))
        rig.start().play(29)
        rig.drive.records([Seat(25_000_000, OCCUPIED), Breath(29_000_000, 142)])
        rig.play(30)
        rate_bpm = pytest.approx(rig.state["reading"]["heart_rate_bpm"])
        adapter.awaits(State="Live", HeartRate=rate_bpm, SignalQuality="Good", BeatSource="Ecg")
        adapter.awaits(BreathingRate=pytest.approx(14.2), Presence="Occupied")
        with monkeypatch.context() as patch:
            patch.setattr(sender, "OLD_READING_S", 0.2)
            adapter.awaits(State="Stale", SignalLost=0, **dict.fromkeys(MEASURED, "Stale"))
        rig.drive.records([LinkChange(30_000_000, 0)])
        adapter.awaits(State="Stale", SignalLost=1, **dict.fromkeys(MEASURED, "Stale"))
    assert not rig.notices


@pytest.mark.parametrize("kind", get_args(Kind))
def test_each_alert_has_a_bit_of_its_own(kind):
    calm, alerted = decoded("Live"), decoded("Live", alerts=[kind])
    changed = {name for name in calm if calm[name] != alerted[name]} - {"Checksum"}
    assert [name.lower() for name in changed] == [kind.replace("_", "")]


def test_a_seat_without_electrodes_and_a_rate_that_does_not_fit():
    frame = decoded(
        "Live", heart_rate_bpm=409.4, breathing_per_min=14.2, presence="occupied", source="mic",
        ecg=None, mic="noisy",
    )  # fmt: skip
    expected = ["Unknown", pytest.approx(14.2), "Occupied", "Noisy", "Mic"]
    assert [frame[name] for name in MEASURED] == expected
    assert Frame(None).period_s == 0.1


def test_an_adapter_that_is_missing_or_pulled_out_is_told_once_and_found_again(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)
    rig, adapter = Rig().start(), Adapter(tmp_path / "port")
    with sending(rig.bulletin, Bus("slcan", str(adapter.path)), rig.notices.append):
        for bpm in (61, 62):
            eventually(lambda: len(rig.notices) % 2)
            rig.play(rig.played_s + 20)
            rig.bulletin.publish(rig.state["reading"] | {"heart_rate_bpm": bpm})
            with adapter.plugged_in():
                adapter.awaits(HeartRate=bpm)
                eventually(lambda: rig.notices[-1].endswith("is back"))
    assert ["takes no frames" in notice for notice in rig.notices[:4]] == [True, False] * 2


@pytest.mark.slow
def test_a_full_bus_holds_up_nothing_and_gets_the_present_when_it_has_room(tmp_path, monkeypatch):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)
    rig = Rig(scenario="pause").start()
    with (
        Adapter(tmp_path / "port").plugged_in() as adapter,
        sending(rig.bulletin, Bus("slcan", str(adapter.path)), rig.notices.append),
    ):
        termios.tcflow(adapter.port, termios.TCOOFF)
        eventually(lambda: rig.notices)
        rig.play(40)
        assert rig.state["reading"]["alerts"] == ["no_pulse"]
        termios.tcflow(adapter.port, termios.TCOON)
        adapter.awaits(NoPulse=1)
    assert "takes no frames" in rig.notices[0]


@pytest.mark.slow
def test_a_bus_that_is_full_from_the_start_lets_the_command_record_and_end():
    ours, port = pty.openpty()
    with os.fdopen(ours), os.fdopen(port):
        termios.tcflow(port, termios.TCOOFF)
        done = run(
            "monitor", "virtual", "--runtime", "cpython", "--no-page", "--seconds", 10,
            "--speed", 100, "--can", f"slcan:{os.ttyname(port)}",
        )  # fmt: skip
    assert "takes no frames" in done.stderr
    with Store() as store:
        assert store.entry(1).closed and store.entry(1).duration_s == 10


@pytest.mark.parametrize("text", ["", "-1", "0x20000000", "6A0", "010", "1e3", "9" * 5000])
def test_a_bad_identifier_is_refused(text):
    with pytest.raises(SeatbeatError, match="--can-id cannot be"):
        read_identifier(text)


def test_a_bad_bus_is_refused():
    for name, said in (("can0", "takes INTERFACE:CHANNEL"), ("socket:can0", "choose .*socketcan")):
        with pytest.raises(SeatbeatError, match=said):
            Bus.at(name)


@pytest.mark.parametrize("missing", ["can", "cantools"])
def test_without_the_extra_it_says_how_to_get_it(monkeypatch, missing):
    monkeypatch.setitem(sys.modules, missing, None)
    for name in ("frame", "sender"):
        monkeypatch.delitem(sys.modules, f"seatbeat.monitor.can.{name}")
    with pytest.raises(SeatbeatError, match=re.escape('pip install ".[can]"')):
        __import__("seatbeat.monitor.can.sender")
