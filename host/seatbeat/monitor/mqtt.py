"""Publishing a seat's readings and alerts to an MQTT broker, which may come and go."""

import json
import os
import re
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from queue import PriorityQueue
from typing import Any, Self
from urllib.parse import unquote, urlsplit

from seatbeat.analysis.strips import URGENT_KINDS
from seatbeat.errors import SeatbeatError
from seatbeat.monitor.bulletin import Bulletin
from seatbeat.monitor.mailbox import PUBLIC, Mailbox, Message

PASSWORD_VARIABLE = "SEATBEAT_MQTT_PASSWORD"
PORTS = {"mqtt": 1883, "mqtts": 8883}
DEFAULT_PREFIX = "seatbeat"
KEEPALIVE_S = 10  # the broker sends the last will after one and a half times this
LONGEST_RETRY_S = 8
FAREWELL_S = 3.0
MOST_WAITING = 5000  # messages kept through an outage: over a day's worth
# What is sent at least once, in this order if several wait. The rest is dropped during an outage.
RANKS = {"arrest": 0, "event": 1, "cuff": 2, "window": 2, "status": 3}
_LEVEL = re.compile(r"\w[\w .@:-]{0,63}")


@dataclass(frozen=True)
class Broker:
    """Where to publish, and as whom."""

    host: str
    port: int
    topic: str  # the prefix and the seat
    tls: ssl.SSLContext | None
    user: str | None
    password: str | None = field(repr=False)

    @classmethod
    def at(cls, url: str, seat: str | None, authority: Path | None) -> Self:
        """Check all that can be checked without the network. Errors never repeat the URL."""
        try:
            parts = urlsplit(url)
            host, port = parts.hostname or "", parts.port or PORTS[parts.scheme]
            sound = host.encode("idna") and parts.scheme in PORTS
        except (ValueError, KeyError):
            sound = False
        if not sound or parts.port == 0 or "?" in url or "#" in url:
            raise SeatbeatError(
                "--mqtt takes mqtt://HOST or mqtts://HOST, with USER@, :PORT and /PREFIX as needed"
            )
        if authority and parts.scheme != "mqtts":
            raise SeatbeatError("--mqtt-ca is for TLS; begin the broker's URL with mqtts://")
        prefix = unquote(parts.path).strip("/") or DEFAULT_PREFIX
        levels = [*prefix.split("/"), socket.gethostname() if seat is None else seat]
        for level in levels:
            if not _LEVEL.fullmatch(level):
                raise SeatbeatError(
                    f"{level!r} cannot be part of an MQTT topic; for --seat and the URL's prefix "
                    "use up to 64 letters, digits, spaces and . _ - @ :"
                )
        return cls(
            host,
            port,
            "/".join(levels),
            _tls(authority) if parts.scheme == "mqtts" else None,
            unquote(parts.username or "") or None,
            unquote(parts.password or "") or os.environ.get(PASSWORD_VARIABLE),
        )


def _tls(authority: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise SeatbeatError(
            f"cannot read a certificate from {authority}; give --mqtt-ca a PEM file"
        ) from error


@contextmanager
def publishing(bulletin: Bulletin, broker: Broker, say: Callable[[str], None]) -> Iterator[None]:
    """Publish until the block ends. Trouble with the broker is told to `say`, and stops nothing."""
    publisher = _Publisher(broker, say)
    mailbox = Mailbox(PUBLIC, MOST_WAITING)
    bulletin.subscribe(mailbox)
    thread = threading.Thread(target=publisher.run, args=(mailbox,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        mailbox.close()
        thread.join(2 * FAREWELL_S)


class _Publisher:
    def __init__(self, broker: Broker, say: Callable[[str], None]) -> None:
        try:
            from paho.mqtt.client import Client
            from paho.mqtt.enums import CallbackAPIVersion
        except ImportError:
            raise SeatbeatError(
                "--mqtt needs the mqtt extra; in seatbeat's folder run: pip install '.[mqtt]'"
            ) from None
        self._broker, self._say = broker, say
        self._status: Message = {"status": "online", "recording": None, "synthetic": None}
        self._trouble: str | None = None
        self._online = threading.Event()
        self._waiting: PriorityQueue[tuple[int, int, str, Message]] = PriorityQueue()
        self._arrivals = count()
        self._sender = threading.Thread(target=self._send_waiting, daemon=True)
        # A fixed name makes the broker drop a dead session, and send its will, before the new one.
        client = self._client = Client(CallbackAPIVersion.VERSION2, broker.topic)
        client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        will = {**self._status, "status": "lost"}
        client.will_set(f"{broker.topic}/status", json.dumps(will), qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_RETRY_S)
        client.on_connect = self._connected
        client.on_connect_fail = self._unreachable
        client.on_disconnect = self._disconnected

    def run(self, mailbox: Mailbox) -> None:
        self._client.connect_async(self._broker.host, self._broker.port, KEEPALIVE_S)
        self._client.loop_start()
        self._sender.start()
        failed = False
        for message in mailbox:
            kind = message["type"]
            if kind == "start":
                self._status |= {key: message[key] for key in ("recording", "synthetic")}
                if self._online.is_set():
                    self._publish("status", self._status)
            elif kind == "end":
                failed = message["error"] is not None
            elif kind in RANKS:
                self._keep(kind, message)
            elif self._online.is_set():
                self._client.publish(f"{self._broker.topic}/{kind}", json.dumps(message))
        self._leave("failed" if failed else "offline")

    def _keep(self, kind: str, message: Message) -> None:
        rank = RANKS["arrest" if message.get("kind") in URGENT_KINDS else kind]
        if self._waiting.qsize() < MOST_WAITING or rank in (RANKS["arrest"], RANKS["status"]):
            self._waiting.put((rank, next(self._arrivals), kind, message))

    def _send_waiting(self) -> None:
        """One at a time: paho's own queue would put an arrest behind all that an outage left."""
        kind = None
        while kind != "status":
            self._online.wait()
            first = self._waiting.get()
            if not self._online.is_set():
                self._waiting.put(first)  # something more urgent may come meanwhile
                continue
            _, _, kind, message = first
            receipt = self._publish(kind, message)
            with suppress(RuntimeError):  # the link has just failed, and paho will send it again
                receipt.wait_for_publish()

    def _leave(self, status: str) -> None:
        """Say how the drive ended; that follows all else through the queue."""
        self._keep("status", self._status | {"status": status})
        if self._online.wait(FAREWELL_S):
            self._sender.join(FAREWELL_S)
        delivered = self._online.is_set() and not self._sender.is_alive()
        self._client.on_disconnect = None
        self._client.disconnect()
        if delivered:
            self._client.loop_stop()
        else:
            self._say("the last messages did not reach the MQTT broker; the store has the drive")

    def _publish(self, kind: str, message: Message) -> Any:
        topic = f"{self._broker.topic}/{kind}"
        return self._client.publish(topic, json.dumps(message), qos=1, retain=kind == "status")

    def _connected(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._report(f"refuses us ({reason}); check the user and {PASSWORD_VARIABLE}")
            return
        if self._trouble:
            self._say("the MQTT broker is back")
        self._trouble = None
        self._publish("status", self._status)
        self._online.set()

    def _unreachable(self, client: Any, data: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error, and passes none
        if isinstance(error, ssl.SSLCertVerificationError):
            self._report(f"is not trusted ({error.verify_message}); check its name and --mqtt-ca")
        else:
            self._report(f"cannot be reached ({error})")

    def _disconnected(self, *details: Any) -> None:
        self._online.clear()
        if not self._trouble:
            self._report("closed the connection")

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._say(f"the MQTT broker at {self._broker.host} {trouble}; trying on")
        self._trouble = trouble
