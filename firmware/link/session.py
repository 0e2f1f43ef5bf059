"""The conversation with one host, the same over either port."""

import os
import struct

from shared_dsp.arrays import TYPE_CHECKING, const
from shared_dsp.wire import messages
from shared_dsp.wire.auth import NONCE_BYTES, guard_for
from shared_dsp.wire.frames import FIRST_VERSION, FRAMING_BYTES, VERSION, Frame, FrameReader, encode
from shared_dsp.wire.packing import NEW_IN_VERSION_2, without

from .ccm import Ccm
from .port import Port

if TYPE_CHECKING:
    from shared_dsp.wire.auth import Cipher, Signer

    from .roles import Hub

_DISCOVERY_US = const(30_000_000)  # until the first greeting; finding services has taken over 10 s
_SILENCE_US = const(10_000_000)  # until the next command; BlueZ keeps a crashed host connected
_STATUS_US = const(2_000_000)
_MAX_GREETINGS = const(8)

# BTstack queues notifications on the heap without limit, so the host's echo is the only brake.
_WINDOW_BYTES = const(4096)
_WAVEFORM_WINDOW_BYTES = const(3400)  # leaves the rest to the features
_WINDOW_BATCHES = const(16)
# It never frees what is queued when the link goes, so nothing more is sent to a host that owes an
# echo and has missed its ACK of every second.
_PAUSE_US = const(1_500_000)

_ACK_BYTES = struct.calcsize(messages.ACK_LAYOUT)


class Session:
    """Challenges the host, carries out its commands, and sends within the window."""

    def __init__(self, hub: "Hub", port: Port, key: bytes | None) -> None:
        self._hub, self._port, self._key = hub, port, key
        self._reader = FrameReader(messages.MAX_COMMAND_BYTES)
        self._visit, self._version = port.visit, VERSION
        self._position = self._in_flight = self._refused = self._since_batch = self._next_batch = 0
        self._status_due_us = self._pause_us = 0
        self.stranded_bytes = 0  # sent to hosts that left without an echo of them
        self._reset(None)

    def _reset(self, deadline_us: int | None) -> None:
        self._deadline_us = deadline_us
        self._guard: Signer | Cipher | None = None
        self.stranded_bytes += self._in_flight
        self._in_flight = self._greetings = self.streams = 0
        self._proven = self._acknowledging = self._paused = False

    def poll(self, now_us: int) -> None:
        port = self._port
        if port.visit != self._visit:
            self._visit = port.visit
            self._reset(now_us + _DISCOVERY_US)
        data = port.read()
        if data:
            for frame in self._reader.feed(data):
                self._receive(frame, now_us)
        overdue = self._deadline_us is not None and now_us > self._deadline_us
        if overdue or self._greetings > _MAX_GREETINGS or self._in_flight > 2 * _WINDOW_BYTES:
            port.drop(self._guard is None and not self._greetings)
            self._reset(now_us + _SILENCE_US if port.connected else None)
        self._paused = port.connected and self._in_flight > 0 and now_us > self._pause_us
        if self._acknowledging and not self._paused:
            if now_us >= self._status_due_us:
                self._send_status(now_us)
            if self.streams & messages.WANT_FEATURES:
                self._send_features()
        if port.waiting:
            port.flush()

    def offer(self, kind: int, content: bytes) -> bool:
        """Send a waveform frame if that cannot hold up the features."""
        behind = self._next_batch < self._hub.backlog.end and self.streams & messages.WANT_FEATURES
        if behind or self._paused or self._in_flight + len(content) > _WAVEFORM_WINDOW_BYTES:
            return False
        self._send(kind, content)
        return True

    def offer_previews(self, pieces: list[bytes]) -> None:
        """Each is behind its length. They share a frame, since a frame is dear to encrypt."""
        if self._version != FIRST_VERSION:
            self.offer(messages.PREVIEWS, b"".join(pieces))
            return
        for piece in pieces:
            self.offer(messages.PREVIEW, piece[1:])

    def _receive(self, frame: Frame, now_us: int) -> None:
        if self._proven and self._port.connected:
            self._obey(frame, now_us)  # on BLE a new host is a new connection, so none may greet
        elif not FIRST_VERSION <= frame.version <= VERSION:
            self._greet(bytes(NONCE_BYTES), VERSION, now_us)  # shows the host which version this is
        elif frame.kind == messages.HELLO and len(frame.payload) == NONCE_BYTES:
            self._greet(frame.payload, min(max(frame.version, frame.sequence), VERSION), now_us)
        else:
            self._obey(frame, now_us)

    def _greet(self, host_nonce: bytes, version: int, now_us: int) -> None:
        self._greetings += 1
        if self._greetings > _MAX_GREETINGS:
            return
        if self._greetings == 1 or not self._port.connected:  # on USB each may be a new host's
            self._deadline_us = now_us + _SILENCE_US
        self._version, self._guard, self._acknowledging, self.streams = version, None, False, 0
        nonces = host_nonce + os.urandom(NONCE_BYTES)
        self._send(messages.CHALLENGE, nonces + self._hub.board_id)
        if self._key is not None:
            self._guard = guard_for(version, Ccm, self._key, nonces, True)

    def _obey(self, frame: Frame, now_us: int) -> None:
        kind, guard, content = frame.kind, self._guard, None
        if guard and kind < messages.CHALLENGE and frame.version == self._version:
            content = guard.open(kind, frame.sequence, frame.payload)
        if content is None:
            self._refused += 1
            return
        self._proven, self._greetings = True, 0
        self._deadline_us, self._pause_us = now_us + _SILENCE_US, now_us + _PAUSE_US
        if kind == messages.ACK:
            if len(content) == _ACK_BYTES:
                self._acknowledge(*struct.unpack(messages.ACK_LAYOUT, content))
        elif self._hub.carry_out(kind, content):
            self._send(messages.DONE, bytes((kind,)) + content)
        else:
            self._send(messages.REPLY, bytes((kind,)) + self._hub.answer(kind, content))

    def _acknowledge(self, committed: int, echo: int, streams: int) -> None:
        backlog = self._hub.backlog
        self._in_flight = (self._position - echo) & 0xFFFF
        streaming = self.streams & messages.WANT_FEATURES
        if not self._acknowledging:
            self._acknowledging = True
            self._status_due_us = 0
        if not streaming and self._hub.wanted(messages.WANT_FEATURES):
            streams = 0  # two hosts would each take half of the batches
        self.streams = streams
        if not streams & messages.WANT_FEATURES:
            return
        backlog.release(committed)
        # The host has read past the last batch sent and still lacks one: it was lost on the way.
        lost = self._in_flight <= self._since_batch and committed < self._next_batch
        if lost or not streaming:
            self._next_batch = backlog.oldest
            self._status_due_us = 0  # tells the host first if older batches are gone

    def _send_status(self, now_us: int) -> None:
        self._status_due_us = now_us + _STATUS_US
        busy = self._hub.wanted(messages.WANT_FEATURES) not in (None, self)
        self._send(messages.STATUS, self._hub.status(busy, self._reader.damaged + self._refused))

    def _send_features(self) -> None:
        backlog = self._hub.backlog
        if self._next_batch == backlog.end:
            if not backlog.has_a_second:
                return
            backlog.seal()  # with no host to ask, batches fill up and so pack better
        number = max(self._next_batch, backlog.oldest)
        while number < min(backlog.end, backlog.oldest + _WINDOW_BATCHES):
            if self._in_flight >= _WINDOW_BYTES:
                break
            batch = backlog.read(number)
            if self._version == FIRST_VERSION:
                batch = without(batch, NEW_IN_VERSION_2)
            self._send(messages.FEATURES, struct.pack("<H", number & 0xFFFF) + batch)
            self._since_batch = 0
            number += 1
        self._next_batch = number

    def _send(self, kind: int, content: bytes) -> None:
        guard = self._guard
        size = FRAMING_BYTES + len(content) + (guard.overhead_bytes if guard else 0)
        self._position = (self._position + size) & 0xFFFF
        self._in_flight += size
        self._since_batch = min(self._since_batch + size, 0xFFFF)
        payload = guard.seal(kind, self._position, content) if guard else content
        self._port.write(encode(kind, self._position, payload, self._version))
