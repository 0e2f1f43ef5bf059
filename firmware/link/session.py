"""The conversation with one host, the same over either port."""

import os
import struct

from shared_dsp.arrays import TYPE_CHECKING, const
from shared_dsp.wire import messages
from shared_dsp.wire.auth import NONCE_BYTES, Signer
from shared_dsp.wire.frames import FRAMING_BYTES, FrameReader, encode

from .port import Port

if TYPE_CHECKING:
    from .links import Links

_STRANGER_US = const(5_000_000)  # from connecting to the first signed command
_SILENCE_US = const(10_000_000)  # between signed commands; BlueZ keeps a crashed host connected
_STATUS_US = const(2_000_000)
_MAX_GREETINGS = const(8)

# BTstack queues notifications on the heap without limit, so the host's echo is the only brake.
_WINDOW_BYTES = const(4096)
_WAVEFORM_WINDOW_BYTES = const(3400)  # leaves the rest to the features
_WINDOW_BATCHES = const(16)


class Session:
    """Challenges the host, carries out its commands, and sends within the window."""

    def __init__(self, links: "Links", port: Port, key: bytes | None) -> None:
        self._links, self._port, self._key = links, port, key
        self._reader = FrameReader(messages.MAX_COMMAND_BYTES)
        self._visit = port.visit
        self._position = self._refused = self._since_batch = self._next_batch = 0
        self._status_due_us = 0
        self._reset(None)

    def _reset(self, deadline_us: int | None) -> None:
        self._deadline_us = deadline_us
        self._signer: Signer | None = None
        self._in_flight = self._greetings = self.streams = 0
        self._acknowledging = False

    def poll(self, now_us: int) -> None:
        port = self._port
        if port.visit != self._visit:
            self._visit = port.visit
            self._reset(now_us + _STRANGER_US)
        data = port.read()
        if data:
            for kind, _, payload in self._reader.feed(data):
                self._receive(kind, payload, now_us)
            if self._reader.foreign_version is not None:
                self._reader.foreign_version = None
                self._greet(bytes(NONCE_BYTES), now_us)  # shows the host which version this is
        overdue = self._deadline_us is not None and now_us > self._deadline_us
        if overdue or self._greetings > _MAX_GREETINGS or self._in_flight > 2 * _WINDOW_BYTES:
            port.drop(self._signer is None and not self._greetings)
            self._reset(now_us + _STRANGER_US if port.connected else None)
        if self._acknowledging:
            self._stream(now_us)
        port.flush()

    def offer(self, kind: int, head: bytes, data: bytes) -> bool:
        """Send a waveform frame if that cannot hold up the features."""
        behind = self._next_batch < self._links.backlog.end
        full = self._in_flight + len(data) > _WAVEFORM_WINDOW_BYTES
        if full or (behind and self.streams & messages.WANT_FEATURES):
            return False
        self._send(kind, head, data)
        return True

    def _receive(self, kind: int, payload: bytes, now_us: int) -> None:
        if kind == messages.HELLO and len(payload) == NONCE_BYTES:
            self._greet(payload, now_us)
            return
        signer = self._signer
        command = signer.verify(kind, payload) if signer and kind < messages.CHALLENGE else None
        if signer is None or command is None:
            self._refused += 1
            return
        self._deadline_us = now_us + _SILENCE_US
        self._greetings = 0
        if kind != messages.ACK:
            reply = bytes((kind,)) + self._links.answer(kind, command)
            self._send(messages.REPLY, signer.sign(messages.REPLY, reply))
        elif len(command) == struct.calcsize(messages.ACK_LAYOUT):
            self._acknowledge(*struct.unpack(messages.ACK_LAYOUT, command))

    def _greet(self, host_nonce: bytes, now_us: int) -> None:
        self._greetings += 1
        if self._greetings > _MAX_GREETINGS:
            return
        nonces = host_nonce + os.urandom(NONCE_BYTES)
        self._signer = None if self._key is None else Signer(self._key, nonces)
        self._acknowledging = False
        self.streams = 0
        if not self._port.connected:  # on USB a greeting is the only sign of a new host
            self._deadline_us = now_us + _STRANGER_US
        self._send(messages.CHALLENGE, nonces + self._links.board_id)

    def _acknowledge(self, committed: int, echo: int, streams: int) -> None:
        backlog = self._links.backlog
        self._in_flight = (self._position - echo) & 0xFFFF
        streaming = self.streams & messages.WANT_FEATURES
        if not self._acknowledging:
            self._acknowledging = True
            self._status_due_us = 0
        if not streaming and self._links.wanted(messages.WANT_FEATURES):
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

    def _stream(self, now_us: int) -> None:
        links, backlog = self._links, self._links.backlog
        taker = links.wanted(messages.WANT_FEATURES)
        if now_us >= self._status_due_us:
            self._status_due_us = now_us + _STATUS_US
            busy = taker is not None and taker is not self
            self._send(messages.STATUS, links.status(busy, self._reader.damaged + self._refused))
        if taker is not self:
            return
        number = max(self._next_batch, backlog.oldest)
        if number == backlog.end:
            links.seal_if_due()
        while number < min(backlog.end, backlog.oldest + _WINDOW_BATCHES):
            if self._in_flight >= _WINDOW_BYTES:
                break
            self._send(messages.FEATURES, struct.pack("<H", number & 0xFFFF), backlog.read(number))
            self._since_batch = 0
            number += 1
        self._next_batch = number

    def _send(self, kind: int, head: bytes, data: bytes = b"") -> None:
        size = len(head) + len(data) + FRAMING_BYTES
        self._position = (self._position + size) & 0xFFFF
        self._in_flight += size
        self._since_batch = min(self._since_batch + size, 0xFFFF)
        self._port.write(encode(kind, self._position, head, data))
