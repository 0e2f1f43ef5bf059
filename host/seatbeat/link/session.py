"""One connection's conversation with a board."""

import contextlib
import json
import secrets
import struct
from collections.abc import Callable
from typing import Any, Self

from seatbeat.errors import SeatbeatError
from seatbeat.link.device import Device, LinkError
from seatbeat.link.payloads import READERS, BoardStatus, Message
from shared_dsp.wire import messages
from shared_dsp.wire.auth import NONCE_BYTES, Signer
from shared_dsp.wire.frames import VERSION, FrameReader, encode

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
        self._heard_s = device.clock()
        self._transport = device.connect()
        try:
            nonces, board_id = self._greet()
            self.board_id = board_id.hex()
            self._signer = Signer(device.key(self.board_id), nonces)
            self.description = self._describe()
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

        def reply_in(frame_kind: int, signed: bytes) -> dict[str, Any] | None:
            body = self._signer.verify(frame_kind, signed) if frame_kind == messages.REPLY else None
            if not body or body[0] != kind:
                return None
            with contextlib.suppress(ValueError, RecursionError):
                if isinstance(reply := json.loads(body[1:]), dict):
                    return reply
            return None

        reply = self._ask(lambda: self._command(kind, payload), reply_in, resend_s)
        if reply is None:
            raise self._no_answer()
        if "error" in reply:
            raise SeatbeatError(f"{self._device.name} refused ({reply['error']}); try again")
        return reply

    def status(self) -> BoardStatus:
        """The board's next status, without starting any stream."""

        def status_in(kind: int, payload: bytes) -> Message | None:
            return _read(kind, payload) if kind == messages.STATUS else None

        status = self._ask(lambda: self.acknowledge(0, 0), status_in, RESEND_S)
        if status is None:
            raise self._no_answer()
        return status

    def acknowledge(self, batch: int, streams: int) -> None:
        """Say that all before `batch` is committed, and which streams to send."""
        self._command(messages.ACK, struct.pack(messages.ACK_LAYOUT, batch, self._echo, streams))

    def leave(self) -> None:
        """Stop the streams. USB has no hanging up, and another host may want them at once."""
        with contextlib.suppress(LinkError):
            self.acknowledge(0, 0)

    def receive(self) -> list[Message]:
        """What has come, after a short wait if nothing has."""
        received = [message for frame in self._frames() if (message := _read(*frame))]
        if received:
            self._heard_s = self._device.clock()
        elif self._device.clock() - self._heard_s > SILENCE_S:
            raise LinkError(f"{self._device.name} fell silent; check its power and the link")
        return received

    def _greet(self) -> tuple[bytes, bytes]:
        nonce = b""

        def hello() -> None:
            # A new nonce each time, since the board keeps only the session of the last.
            nonlocal nonce
            nonce = secrets.token_bytes(NONCE_BYTES)
            self._transport.write(encode(messages.HELLO, 0, nonce))

        def challenge_in(kind: int, payload: bytes) -> bytes | None:
            whole = 2 * NONCE_BYTES < len(payload) <= 2 * NONCE_BYTES + MAX_ID_BYTES
            ours = kind == messages.CHALLENGE and whole and payload.startswith(nonce)
            return payload if ours else None

        challenge = self._ask(hello, challenge_in, ANSWER_TIMEOUT_S / 2)
        if challenge is None:
            raise LinkError(
                f"{self._device.name} does not answer as a seatbeat board; "
                "unplug it and plug it in again, or run `seatbeat flash`"
            )
        return challenge[: 2 * NONCE_BYTES], challenge[2 * NONCE_BYTES :]

    def _describe(self) -> dict[str, Any]:
        try:
            return self.request(messages.DESCRIBE)
        except LinkError as error:
            if not self._device.key(self.board_id):
                raise
            # A board says nothing to a wrong key, and soon hangs up.
            raise LinkError(
                f"board {self.board_id} did not accept this computer's key, or the link failed; "
                "try again, or run `seatbeat flash` with the board on USB to copy its key"
            ) from error

    def _ask(
        self, send: Callable[[], None], answer_in: Callable[[int, bytes], Any], resend_s: float
    ) -> Any:
        due_s = self._device.clock()
        deadline_s = due_s + ANSWER_TIMEOUT_S
        while (now_s := self._device.clock()) < deadline_s:
            if now_s >= due_s:
                due_s = now_s + resend_s
                send()
            for kind, payload in self._frames():
                if (answer := answer_in(kind, payload)) is not None:
                    self._heard_s = now_s
                    return answer
        return None

    def _no_answer(self) -> LinkError:
        return LinkError(f"{self._device.name} did not answer; check the link and try again")

    def _command(self, kind: int, payload: bytes) -> None:
        signed = self._signer.sign(kind, payload)
        self._transport.write(encode(kind, self._signer.sent, signed))

    def _frames(self) -> list[tuple[int, bytes]]:
        frames = self._reader.feed(b"".join(self._transport.read(READ_S)))
        version = self._reader.foreign_version
        if version is not None:
            mend = "upgrade seatbeat" if version > VERSION else "run `seatbeat flash`"
            raise LinkError(
                f"{self._device.name} speaks protocol {version} and this seatbeat {VERSION}; {mend}"
            )
        # MicroPython's prompt echoes what it is sent; those frames are our own.
        frames = [frame for frame in frames if frame[0] >= messages.CHALLENGE]
        if frames:
            self._echo = frames[-1][1]
        return [(kind, payload) for kind, _, payload in frames]


def _read(kind: int, payload: bytes) -> Message | None:
    try:
        return READERS[kind](payload) if kind in READERS else None
    except ValueError:
        return None  # as if lost on the way
