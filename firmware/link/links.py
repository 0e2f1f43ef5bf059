"""The board's end of the link: one backlog, and a session on each of USB and BLE."""

import json
import os
import struct

import machine

from shared_dsp.arrays import TYPE_CHECKING, const, np
from shared_dsp.wire import messages
from shared_dsp.wire.acknowledgement import ALERT_NAMES, Acknowledgement
from shared_dsp.wire.auth import USB_KEY
from shared_dsp.wire.frames import VERSION
from shared_dsp.wire.settings import changed

from ..byte_scale import steps_above
from .backlog import Backlog
from .ble import BlePort
from .session import Session
from .usb import UsbPort

if TYPE_CHECKING:
    from shared_dsp.wire.packing import Record

    from .roles import Device

# Only a restart frees what BTstack leaks. It is due when no more is free than the firmware needed
# for its garbage on an emulated chip, if enough was stranded for leaks to be the cause.
_LEAST_FREE_BYTES = const(49 * 1024)
_LEAST_STRANDED_BYTES = const(8 * 1024)
_ON_THE_WAY = const(2)  # batches, which get out before the restart
_FREE_HEAP = const(2)  # its place in the device's health

_PREVIEW_HEAD = "<B" + messages.PREVIEW_LAYOUT[1:]  # behind the piece's length
_PREVIEW_HEAD_BYTES = struct.calcsize(messages.PREVIEW_LAYOUT)


class Links:
    """Keeps the features until a host has committed them, and serves that host.

    Without a `key` nobody gets in over BLE.
    """

    def __init__(
        self, device: "Device", memory: tuple[memoryview, memoryview], key: bytes | None
    ) -> None:
        self._device = device
        self.backlog = Backlog(memory)
        self.board_id = machine.unique_id()
        self._boot = os.urandom(8).hex()
        self._now_us = self._lost_raw = 0
        self._ended = False
        self._previews: list[bytes] = []  # until the next poll
        self._sessions = [Session(self, UsbPort(), USB_KEY)]
        self._ble = self._heart_rate = None
        settings = device.settings
        try:
            self._ble = BlePort(settings["name"], settings["heart_rate_service"])
        except OSError:
            return  # USB still works, and `answer` tells of the radio
        self._sessions.append(Session(self, self._ble, key))
        if settings["heart_rate_service"]:
            from .heart_rate import HeartRate  # takes heap only when it is on

            self._heart_rate = HeartRate()

    def poll(self, now_us: int) -> None:
        self._now_us = now_us
        if self._previews:
            watcher = self.wanted(messages.WANT_PREVIEW)
            if watcher:
                watcher.offer_previews(self._previews)
            self._previews.clear()
        for session in self._sessions:
            session.poll(now_us)

    def publish(self, records: "list[Record]") -> None:
        for record in records:
            self.backlog.add(record)
            measurement = self._heart_rate and self._heart_rate.push(record)
            if measurement and self._ble:
                self._ble.notify_heart_rate(measurement)

    def preview(self, channel: int, time_us: int, period_us: int, means: np.ndarray) -> None:
        """Offer a piece of the ECG (channel 0) or the microphone (1), which this overwrites."""
        if not self.wanted(messages.WANT_PREVIEW):
            return
        low = float(np.min(means))
        unit = (float(np.max(means)) - low) / 255 or 1.0
        size = _PREVIEW_HEAD_BYTES + len(means)
        head = struct.pack(_PREVIEW_HEAD, size, channel, time_us, period_us, low, unit)
        self._previews.append(head + steps_above(low, unit, means).tobytes())

    @property
    def wants_raw(self) -> bool:
        return self.wanted(messages.WANT_RAW) is not None

    def raw(self, time_us: int, period_ps: int, data: bytes) -> None:
        """Offer up to 256 pairs of 24-bit counts, of the ECG and the microphone."""
        session = self.wanted(messages.WANT_RAW)
        head = struct.pack(messages.RAW_LAYOUT, time_us, period_ps)
        if session and not session.offer(messages.RAW, head + data):
            self._lost_raw += 1

    def finish(self) -> None:
        """Say that the last record has been published."""
        self.backlog.seal()
        self._ended = True

    def close(self) -> None:
        if self._ble:
            self._ble.close()

    # The rest is for the sessions.

    def wanted(self, stream: int) -> Session | None:
        """The session whose host takes this stream."""
        for session in self._sessions:
            if session.streams & stream:
                return session
        return None

    def status(self, busy: bool, bad_frames: int) -> bytes:
        backlog = self.backlog
        flags = (messages.ENDED if self._ended else 0) | (messages.BUSY if busy else 0)
        head = (self._now_us, backlog.oldest, backlog.end, flags)
        losses = (backlog.lost, self._lost_raw, bad_frames)
        health = self._device.health()
        self._mend_leaks(health[_FREE_HEAP])
        return struct.pack(messages.STATUS_LAYOUT, *(head + tuple(health) + losses))

    def carry_out(self, kind: int, content: bytes) -> bool:
        """Carry out a sound KEEP or SILENCE, and say whether it was one."""
        if kind == messages.KEEP and len(content) == struct.calcsize(messages.KEEP_LAYOUT):
            self._device.keep(*struct.unpack(messages.KEEP_LAYOUT, content))
            return True
        if kind == messages.SILENCE and len(content) == struct.calcsize(messages.SILENCE_LAYOUT):
            record = Acknowledgement(*struct.unpack(messages.SILENCE_LAYOUT, content))
            if record.alert < len(ALERT_NAMES):
                self._device.silence(record)
                return True
        return False

    def answer(self, kind: int, content: bytes) -> bytes:
        """Carry out any other command, and return the JSON of its reply."""
        device = self._device
        reply: dict[str, object] = {"error": "unknown command"}
        if kind == messages.DESCRIBE:
            reply = {"boot": self._boot, "radio": bool(self._ble), "settings": device.settings}
            reply["protocol"] = VERSION  # signed, so a host learns if it was talked down to less
            reply.update(device.describe())
        elif kind == messages.SELF_TEST:
            reply = {"checks": device.self_test()}
        elif kind == messages.CONFIGURE:
            reply = self._configure(content)
        return json.dumps(reply).encode()

    def _mend_leaks(self, free_bytes: int) -> None:
        backlog = self.backlog
        leaky = self._ble and self._sessions[-1].stranded_bytes > _LEAST_STRANDED_BYTES
        delivered = (
            self.wanted(messages.WANT_FEATURES) and backlog.end - backlog.oldest <= _ON_THE_WAY
        )
        if leaky and delivered and free_bytes < _LEAST_FREE_BYTES:
            self._device.restart_when_calm()

    def _configure(self, content: bytes) -> dict[str, object]:
        try:
            changes = json.loads(content)
            if not isinstance(changes, dict):
                raise ValueError("not an object")
            self._device.save_settings(changed(self._device.settings, changes))
        except ValueError as error:
            return {"error": "bad setting: " + str(error)}
        except OSError as error:
            return {"error": "cannot store the settings: " + str(error)}
        return {"settings": self._device.settings}
