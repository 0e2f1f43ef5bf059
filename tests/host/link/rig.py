"""A virtual board's radio in step with the host, so that faults and timeouts are repeatable."""

import time
from contextlib import contextmanager

from seatbeat.link import Listener
from seatbeat.link.ccm import Ccm
from seatbeat.link.device import Device, LinkError
from seatbeat.store import Store
from seatbeat.virtual import Hardware, VirtualBoard, find_runtime
from shared_dsp.records import LinkChange
from shared_dsp.wire import messages
from shared_dsp.wire.auth import guard_for
from shared_dsp.wire.frames import FIRST_VERSION, VERSION, FrameReader, encode
from tests.support import need

KEY = bytes(range(32))
BOARD_ID = Hardware().unique_id


def micropython():
    runtime = find_runtime(None)
    need(runtime.is_micropython, "MicroPython (make setup)")
    return runtime


@contextmanager
def started(recording, runtime=None, **options):
    options.setdefault("key", KEY)
    with VirtualBoard(recording, runtime or find_runtime("cpython"), **options) as board:
        yield board


class Air(Device):
    """A central, and its own transport. `script` maps seconds of the clock to things to do."""

    def __init__(self, board, mtu=247, step_ms=250, script=None, key=KEY):
        super().__init__("ble:test")
        self.board, self.mtu, self.step_ms, self._key = board, mtu, step_ms, key
        self.script = dict(script or {})
        self.in_reach, self.connected = True, False
        self.heard, self.said = [], []
        self._events = []

    def key(self, board_id):
        return self._key

    def clock(self):
        return self.board.time_us / 1e6

    def pause(self, seconds, stop=None):
        end_s = self.clock() + seconds
        while self.clock() < end_s:
            self.step()

    def connect(self):
        if not (self.in_reach and self.board.advertisement):
            raise LinkError("out of reach")
        self._events += [("connect",), ("subscribe", messages.TO_HOST_UUID, True)]
        if self.mtu > 23:
            self._events.append(("mtu", self.mtu))
        self.connected = True
        return self

    def read(self, timeout_s):
        packets = self.step()
        if not self.connected:
            raise LinkError("disconnected")
        return packets

    def write(self, data):
        self.said.append(data)
        size = min(self.mtu - 3, messages.MAX_PACKET_BYTES)
        for packet in self.damage([data[at : at + size] for at in range(0, len(data), size)]):
            self._events.append(("write", messages.TO_BOARD_UUID, packet))

    def close(self):
        if self.connected:
            self._events.append(("disconnect",))
        self.connected = False

    def leave(self):
        self.in_reach = False
        self.close()

    def come_back(self):
        self.in_reach = True

    def damage(self, packets):
        return packets

    def step(self):
        for due_s in sorted(due_s for due_s in self.script if due_s <= self.clock()):
            self.script.pop(due_s)()
        events, self._events = self._events, []
        output = self.board.step(self.step_ms, b"", events).ble
        if ("disconnect",) in output:
            self.connected = False
        packets = [e[2] for e in output if e[:2] == ("notify", messages.TO_HOST_UUID)]
        self.heard += packets
        return self.damage(packets)


class FromTheStart(Air):
    """Recorded from the board's time 0, as a virtual device is."""

    runtime = "test"


def hello(version=VERSION):
    return encode(messages.HELLO, version, bytes(16), FIRST_VERSION)


class Sealer:
    """Makes a host's frames by hand, from the board's answer to `hello`."""

    def __init__(self, answer, key):
        (challenge,) = FrameReader().feed(answer)
        self.version = challenge.version
        self.guard = guard_for(self.version, Ccm, key, challenge.payload[:32], on_board=False)

    def __call__(self, kind, content=b""):
        return encode(kind, 0, self.guard.seal(kind, 0, content), self.version)


class Notes(Listener):
    def __init__(self):
        self.start, self.told, self.statuses, self.previews, self.links = None, [], [], [], []
        self.notes = []

    def started(self, started):
        self.start = started

    def records(self, records):
        self.told += records

    def status(self, status):
        self.statuses.append(status)

    def preview(self, preview):
        self.previews.append(preview)

    def link(self, up, reason):
        self.links.append((up, reason))

    def note(self, text):
        self.notes.append(text)


def wait_for(condition, timeout_s=120):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def stored(recording, kind=None):
    with Store() as store:
        records = [record for batch in store.records(recording) for record in batch]
    return [record for record in records if kind in (None, type(record))]


def features(recording):
    """What the board made, with each record's kind, since tuples of two kinds may be equal."""
    return [(type(r), r) for r in stored(recording) if not isinstance(r, LinkChange)]
