import struct
import threading

import pytest

from seatbeat.devices import record
from seatbeat.errors import SeatbeatError
from seatbeat.link import RecordOptions
from seatbeat.link.device import Device, LinkError
from seatbeat.link.strap import read_intervals
from shared_dsp.records import AFTER_GAP, ARTEFACT, FROM_INTERVALS, Beat, Gap, LinkChange
from tests.host.link.rig import stored


def packet(*ticks, flags=0x16):
    return struct.pack(f"<BB{len(ticks)}H", flags, 60, *ticks)


class ScriptedStrap(Device):
    """Gives one entry of the script a second: a packet, None for silence, or an error."""

    is_strap = True

    def __init__(self, script):
        super().__init__("ble:strap")
        self._script, self._now_s = list(script), 0
        self.done = threading.Event()

    def connect(self):
        return self

    def clock(self):
        return self._now_s

    def pause(self, seconds, stop):
        self._now_s += 4

    def read(self, timeout_s):
        self._now_s += 1
        entry = self._script.pop(0)
        if not self._script:
            self.done.set()
        if isinstance(entry, Exception):
            raise entry
        return [entry] if entry else []

    def close(self):
        pass


def recorded(script, **options):
    strap = ScriptedStrap(script)
    return record(strap, RecordOptions(**options), stop=strap.done)


@pytest.mark.parametrize(
    ("digits", "ticks"),
    [
        ("10 3c 00 04", [1024]),
        ("11 3c 00 00 04 00 02", [1024, 512]),
        ("19 3c 00 07 00 00 04", [1024]),
        ("16 3c 00 04", [1024]),
        ("14 3c 00 04", []),
        ("06 3c", []),
        ("10 3c 00", []),
        ("10", []),
        ("", []),
    ],
)
def test_measurements_in_every_form(digits, ticks):
    assert read_intervals(bytes.fromhex(digits)) == ticks


def test_beats_are_timed_by_their_intervals_and_not_by_arrival():
    script = [packet(1000), packet(), packet(1001, 1002), None, packet(1003, 1004)] * 20
    beats = stored(recorded(script), Beat)
    assert len(beats) == 101
    assert beats[-1].time_us == round(20 * 5010 / 1024 * 1e6)
    assert {beat.source for beat in beats} == {FROM_INTERVALS}
    assert not any(beat.flags & AFTER_GAP for beat in beats[1:])


@pytest.mark.parametrize(
    ("hole", "link_changes"),
    [
        ([packet()] * 4, []),
        ([packet(1024, flags=0x14)] * 8, [0, 1]),
        ([LinkError("gone")], [0, 1]),
        ([None] * 11, [0, 1]),
    ],
    ids=["intervals left out", "off the skin", "disconnected", "silent"],
)
def test_no_interval_spans_a_hole(hole, link_changes):
    steady = [packet(1024)] * 10
    recording = recorded(steady + hole + steady)
    beats = stored(recording, Beat)
    assert [n for n, beat in enumerate(beats) if beat.flags & AFTER_GAP] == [0, 11]
    assert beats[11].time_us - beats[10].time_us >= 5_000_000
    assert len(stored(recording, Gap)) == 1
    assert [change.up for change in stored(recording, LinkChange)] == link_changes


def test_a_sensor_without_intervals_is_refused():
    with pytest.raises(SeatbeatError, match="no RR intervals"):
        recorded([packet(flags=0x06)] * 60)


def test_a_strap_has_no_raw_stream():
    with pytest.raises(SeatbeatError, match="leave out --raw"):
        recorded([packet(1024)], raw=True)


def test_a_missed_beat_is_marked_and_one_before_a_silence_is_not_lost():
    calm = [packet(1024)] * 10
    number = recorded([*calm, None, packet(2048), *calm, None, packet(2048), *[None] * 7])
    beats = [record for record in stored(number) if type(record) is Beat]
    assert [beat.time_us for beat in beats if beat.flags & ARTEFACT] == [12_000_000, 24_000_000]
