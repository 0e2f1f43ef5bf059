"""Virtual boards that a test can look into, and a host to talk to them."""

from dataclasses import replace
from functools import cache

import numpy as np

from seatbeat.flash import bundle
from seatbeat.link.device import Device
from seatbeat.link.payloads import BoardStatus, Features, RawBlock
from seatbeat.link.session import Session
from seatbeat.recording.signals import Channel, Recording
from seatbeat.virtual import Hardware, VirtualBoard, find_runtime
from seatbeat.virtual.synthetic import driver
from seatbeat_firmware.virtual.runner import Runner
from shared_dsp.records import Beat
from shared_dsp.wire import messages
from tests.support import need

compiled = cache(bundle.build)  # it takes seconds


def micropython():
    runtime = find_runtime()
    need(runtime.is_micropython, "MicroPython (make setup)")
    return runtime


def flashed(folder):
    """A board's file system, with the compiled firmware."""
    for name, content in compiled().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def drive(seconds=600, kinds=("ecg",), **options):
    whole = driver(seconds, **options)
    return replace(whole, channels=tuple(c for c in whole.channels if c.kind in kinds))


def waveforms(seconds, rate_hz=1000, **shapes):
    """A recording whose channels, named by kind, are functions of time in volts."""

    def channel(kind, shape):
        def read(start, stop):
            return shape(np.arange(start, stop) / rate_hz)

        return Channel(kind, kind, rate_hz, round(seconds * rate_hz), "V", read)

    return Recording("made", seconds, tuple(channel(*item) for item in shapes.items()))


class OpenBoard(VirtualBoard):
    """Runs in this process, so its `world` and its firmware's `device` are in reach."""

    def __init__(self, recording=None, settings=None, key=None, **hardware):
        runtime = find_runtime("cpython")
        super().__init__(
            recording or drive(), runtime, key=key, settings=settings, hardware=Hardware(**hardware)
        )
        self.runner = None

    @property
    def world(self):
        return self.runner.world

    @property
    def device(self):
        return self.runner.device

    def _connect(self):
        return self

    def ask(self, request):
        result = None
        if self.runner:
            for name, *arguments in request:
                result = getattr(self.runner, name)(*arguments)
        else:
            self.runner = Runner(*request)
        return {"result": result, "state": self.runner.state()}

    def close(self):
        self.runner.shut_down()


class Host(Device):
    """Takes a board's streams through the real protocol, over USB or another `link`."""

    def __init__(self, board, streams=messages.WANT_FEATURES, step_ms=500, link=None):
        super().__init__("virtual")
        self.board, self.streams, self.step_ms = board, streams, step_ms
        self.records, self.raw, self.status = [], [], None
        self._written, self._batch = b"", 0
        self.session = Session(link or self)
        self.description = self.session.description

    def listen(self, seconds):
        until_us = self.board.time_us + seconds * 1e6
        while self.board.time_us < until_us:
            self.session.acknowledge(self._batch, self.streams)
            self._heard(self.session.receive())
        return self

    def listen_to_the_end(self):
        while not (self.status and self.status.flags & messages.ENDED):
            self.listen(1)
        return self.listen(2)

    def describe(self):
        return self.session.request(messages.DESCRIBE)

    def of(self, kind):
        return [record for record in self.records if type(record) is kind]

    @property
    def beats_s(self):
        return np.array([beat.time_us for beat in self.of(Beat)]) / 1e6

    def _heard(self, received):
        for message in received:
            if isinstance(message, BoardStatus):
                self.status = message
            elif isinstance(message, RawBlock):
                self.raw.append(message)
            elif isinstance(message, Features) and message.number == self._batch & 0xFFFF:
                self.records += message.records
                self._batch += 1

    # As a Device and its own Transport:

    def connect(self):
        return self

    def clock(self):
        return self.board.time_us / 1e6

    def read(self, timeout_s):
        written, self._written = self._written, b""
        return [self.board.step(self.step_ms, written).usb]

    def write(self, data):
        self._written += data

    def close(self):
        pass


def errors_ms(found_s, true_s):
    """How far each found time lies after the nearest true one."""
    nearest = np.abs(found_s[:, None] - true_s).argmin(axis=1)
    return (found_s - true_s[nearest]) * 1000
