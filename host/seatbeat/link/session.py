"""One connection's conversation with a board."""

import contextlib
import json
import secrets
import struct
from collections.abc import Callable
from typing import Any, Self

from seatbeat.errors import SeatbeatError
from seatbeat.link import keys
from seatbeat.link.ccm import Ccm
from seatbeat.link.device import Device, LinkError
from seatbeat.link.payloads import BoardStatus, Message, read_frame
from shared_dsp.wire import messages
from shared_dsp.wire.auth import NONCE_BYTES, USB_KEY, Cipher, Signer, guard_for
from shared_dsp.wire.frames import FIRST_VERSION, VERSION, Frame, FrameReader, encode

MAX_ID_BYTES = 32
READ_S = 0.25
RESEND_S = 1.5
ANSWER_TIMEOUT_S = 6.0
SILENCE_S = 5.0  # a board sends its status every 2 s


class Session:
    """Connects and answers the challenge. Every wait ends, if need be in a LinkError."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._reader = FrameReader()
        self._echo = 0
        self._guard: Signer | Cipher | None = None
        self._heard_s = device.clock()
        self._transport = device.connect()
        try:
            challenge = self._greet()
            nonces, self.version = challenge.payload[: 2 * NONCE_BYTES], challenge.version
            self.board_id = challenge.payload[len(nonces) :].hex()
            self._key = device.key(self.board_id)
            self._guard = guard_for(self.version, Ccm, self._key, nonces, on_board=False)
            self.encrypted = self._guard.encrypts
            self._refuse_falling_back()
            self.description = self._describe()
            self._refuse_falling_back(self.description.get("protocol") not in (None, FIRST_VERSION))
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def request(self, kind: int, content: Any = None, resend_s: float = RESEND_S) -> dict[str, Any]:
        """Give a command and return the board's reply. Commands are safe to repeat."""
        payload = b"" if content is None else json.dumps(content).encode()

        def reply_in(frame: Frame) -> dict[str, Any] | None:
            if frame.kind != messages.REPLY or frame.payload[:1] != bytes([kind]):
                return None
            with contextlib.suppress(ValueError, RecursionError):
                if isinstance(reply := json.loads(frame.payload[1:]), dict):
                    return reply
            return None

        reply = self._ask(lambda: self.send(kind, payload), reply_in, resend_s)
        if reply is None:
            raise self._no_answer()
        if "error" in reply:
            raise SeatbeatError(f"{self._device.name} refused ({reply['error']}); try again")
        return reply

    def status(self) -> BoardStatus:
        """The board's next status, without starting any stream."""

        def status_in(frame: Frame) -> Message | None:
            found = read_frame(frame.kind, frame.payload) if frame.kind == messages.STATUS else []
            return found[0] if found else None

        status = self._ask(lambda: self.acknowledge(0, 0), status_in, RESEND_S)
        if status is None:
            raise self._no_answer()
        return status

    def acknowledge(self, batch: int, streams: int) -> None:
        """Say that all before `batch` is committed, and which streams to send."""
        self.send(messages.ACK, struct.pack(messages.ACK_LAYOUT, batch, self._echo, streams))

    def send(self, kind: int, content: bytes) -> None:
        """Give a command, and wait for nothing."""
        assert self._guard
        payload = self._guard.seal(kind, self._echo, content)
        self._transport.write(encode(kind, self._echo, payload, self.version))

    def leave(self) -> None:
        """Stop the streams. USB has no hanging up, and another host may want them at once."""
        with contextlib.suppress(LinkError):
            self.acknowledge(0, 0)

    def receive(self) -> list[Message]:
        """What has come, after a short wait if nothing has."""
        received = [each for f in self._frames() for each in read_frame(f.kind, f.payload)]
        if received:
            self._heard_s = self._device.clock()
        elif self._device.clock() - self._heard_s > SILENCE_S:
            raise LinkError(f"{self._device.name} fell silent; check its power and the link")
        return received

    def _greet(self) -> Frame:
        nonce = b""

        def hello() -> None:
            # A new nonce each time, since the board keeps only the session of the last.
            nonlocal nonce
            nonce = secrets.token_bytes(NONCE_BYTES)
            self._transport.write(encode(messages.HELLO, VERSION, nonce, FIRST_VERSION))

        def challenge_in(frame: Frame) -> Frame | None:
            if not FIRST_VERSION <= frame.version <= VERSION:
                mend = "upgrade seatbeat" if frame.version > VERSION else "run `seatbeat flash`"
                raise LinkError(
                    f"{self._device.name} speaks protocol {frame.version} and this seatbeat "
                    f"{VERSION}; {mend}"
                )
            whole = 2 * NONCE_BYTES < len(frame.payload) <= 2 * NONCE_BYTES + MAX_ID_BYTES
            ours = frame.kind == messages.CHALLENGE and whole and frame.payload.startswith(nonce)
            return frame if ours else None

        challenge = self._ask(hello, challenge_in, ANSWER_TIMEOUT_S / 2)
        if challenge is None:
            raise LinkError(
                f"{self._device.name} does not answer as a seatbeat board; "
                "unplug it and plug it in again, or run `seatbeat flash`"
            )
        return challenge

    def _refuse_falling_back(self, says_it_encrypts: bool = False) -> None:
        """Anyone can alter the greeting, but not what the board says of itself under its key."""
        if says_it_encrypts and not self._device.runtime:  # virtual boards all have one id
            keys.remember_that_it_encrypts(self.board_id)
        if self.encrypted or self._key == USB_KEY:
            return
        known = keys.encrypts_path(self.board_id)
        if says_it_encrypts or known.exists():
            raise LinkError(
                f"board {self.board_id} can encrypt and this link does not, so it may be relayed; "
                f"use USB, or if you put older firmware on the board yourself, delete {known}"
            )

    def _describe(self) -> dict[str, Any]:
        try:
            return self.request(messages.DESCRIBE)
        except LinkError as error:
            if self._key == USB_KEY:
                raise
            # A board says nothing to a wrong key, and soon hangs up.
            raise LinkError(
                f"board {self.board_id} did not accept this computer's key, or the link failed; "
                "try again, or run `seatbeat flash` with the board on USB to copy its key"
            ) from error

    def _ask(
        self, send: Callable[[], None], answer_in: Callable[[Frame], Any], resend_s: float
    ) -> Any:
        due_s = self._device.clock()
        deadline_s = due_s + ANSWER_TIMEOUT_S
        while (now_s := self._device.clock()) < deadline_s:
            if now_s >= due_s:
                due_s = now_s + resend_s
                send()
            for frame in self._frames():
                if (answer := answer_in(frame)) is not None:
                    self._heard_s = now_s
                    return answer
        return None

    def _no_answer(self) -> LinkError:
        return LinkError(f"{self._device.name} did not answer; check the link and try again")

    def _frames(self) -> list[Frame]:
        """The board's next frames. After the challenge they are opened, or else left out."""
        frames = []
        for frame in self._reader.feed(b"".join(self._transport.read(READ_S))):
            # MicroPython's prompt echoes what it is sent; those frames are our own.
            if frame.kind >= messages.CHALLENGE and (content := self._opened(frame)) is not None:
                frames.append(frame._replace(payload=content))
                self._echo = frame.sequence
        return frames

    def _opened(self, frame: Frame) -> bytes | None:
        if self._guard is None:
            return frame.payload
        if frame.version != self.version:
            return None
        return self._guard.open(frame.kind, frame.sequence, frame.payload)
