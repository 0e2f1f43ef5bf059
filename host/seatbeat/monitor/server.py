"""The live page's web server. Each browser has its own thread, so none can hold up the drive."""

import errno
import json
import re
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from pathlib import PurePath
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import parse_qs

from seatbeat.errors import SeatbeatError
from seatbeat.monitor.access import Access
from seatbeat.monitor.drive import Drive, NotRecording
from seatbeat.monitor.mailbox import LIVE, PUBLIC, Mailbox, Message
from seatbeat.store import StoreError

DEFAULT_PORT = 8750
MOST_CONNECTIONS = 64
PATIENCE_S = 10  # with a browser that neither sends nor reads
FAREWELL_S = 1.0  # for open pages to be told that the drive has ended
MOST_WAITING = 1000  # messages; a page that falls further behind starts afresh
LONGEST_READING = 100  # bytes of a typed cuff reading
COOKIE = "seatbeat_token"

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_ACKNOWLEDGE = re.compile(r"/api/events/([0-9]{1,9})/acknowledge")
_STRIP = re.compile(r"/api/events/([0-9]{1,9})/strip")
_PORT_TAKEN = (errno.EADDRINUSE, errno.EACCES)  # Windows gives the second for a reserved port
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextmanager
def serving(drive: Drive, access: Access, port: int | None) -> Iterator[str]:
    """Serve the page and yield its URL. With no `port`, the usual one or else any that is free."""
    with _listen(drive, access, port) as server:
        threading.Thread(target=server.serve_forever, args=(0.25,), daemon=True).start()
        try:
            yield access.url(server.server_address[1])
        finally:
            server.shutdown()
            server.end_streams()


def _listen(drive: Drive, access: Access, port: int | None) -> "_Server":
    try:
        return _Server(drive, access, DEFAULT_PORT if port is None else port)
    except OSError as error:
        if port is None and error.errno in _PORT_TAKEN:
            return _listen(drive, access, 0)
        raise SeatbeatError(
            f"cannot serve the page on {access.address} port {port or DEFAULT_PORT} "
            f"({error.strerror}); choose another --port or --listen, or give --no-page"
        ) from error


class _Server(ThreadingTCPServer):
    allow_reuse_address = sys.platform != "win32"  # where it would share a port that is in use
    daemon_threads = True
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, drive: Drive, access: Access, port: int) -> None:
        self.drive, self.bulletin, self.access = drive, drive.bulletin, access
        self.streams: dict[Mailbox, threading.Thread] = {}
        page = files("seatbeat.monitor") / "page"
        self.assets = {
            f"/{file.name}": file.read_bytes()
            for file in (*page.iterdir(), files("seatbeat.report") / "paper.css")
            if PurePath(file.name).suffix in _TYPES
        }
        self._places = threading.BoundedSemaphore(MOST_CONNECTIONS)
        self.address_family = socket.AF_INET6 if access.address.version == 6 else socket.AF_INET
        super().__init__((str(access.address), port), _Handler)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            super().finish_request(request, client_address)
        except OSError:
            pass  # browsers come and go
        finally:
            self._places.release()

    def end_streams(self) -> None:
        streams = dict(self.streams)
        for mailbox in streams:
            mailbox.close()
        for thread in streams.values():
            thread.join(FAREWELL_S / len(streams))


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = PATIENCE_S
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        if not self._allowed():
            return
        if path == "/api/stream":
            self._stream()
        elif path == "/api/state":
            self._reply(HTTPStatus.OK, "application/json", _json(self.server.bulletin.state()))
        elif (match := _STRIP.fullmatch(path)) and (
            strip := self.server.drive.strip(int(match[1]))
        ):
            self._reply(HTTPStatus.OK, "text/html", strip.encode())
        elif (name := "/index.html" if path == "/" else path) in self.server.assets:
            self._reply(HTTPStatus.OK, _TYPES[PurePath(name).suffix], self.server.assets[name])
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        path = self.path.partition("?")[0]
        if not self._allowed():
            return None
        try:
            if path == "/api/cuff":
                self.server.drive.add_cuff_reading(self._typed_reading())
            elif not (
                (match := _ACKNOWLEDGE.fullmatch(path))
                and self.server.drive.acknowledge(int(match[1]))
            ):
                return self._refuse(HTTPStatus.NOT_FOUND, "There is no such alert.")
        except NotRecording as error:
            self._refuse(HTTPStatus.CONFLICT, str(error))
        except StoreError as error:
            self._refuse(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
        except SeatbeatError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        else:
            self._reply(HTTPStatus.NO_CONTENT, "text/plain", b"")

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged: the terminal shows the drive, and URLs may hold the token."""

    def _allowed(self) -> bool:
        """Whether to answer the request; if not, it has been refused."""
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not self.server.access.knows_host(hosts[0]):
            self._refuse(HTTPStatus.FORBIDDEN, "Use the address that seatbeat monitor printed.")
        elif any(origin != f"http://{hosts[0]}" for origin in self.headers.get_all("Origin", [])):
            self._refuse(HTTPStatus.FORBIDDEN, "Other sites may not use this monitor.")
        elif not self.server.access.admits(self._token_in_url() or self._token_in_headers()):
            self._refuse(HTTPStatus.UNAUTHORIZED, "Use the address with its ?token=, as printed.")
        else:
            return True
        return False

    def _typed_reading(self) -> str:
        length = self.headers.get("Content-Length", "")
        if not re.fullmatch(r"[0-9]{1,9}", length) or int(length) > LONGEST_READING:
            raise SeatbeatError(
                f"send the reading as text of up to {LONGEST_READING} bytes, such as 120/80"
            )
        body = self.rfile.read(int(length))
        if len(body) < int(length):  # 120/100 must not be stored as 120/10
            raise SeatbeatError("the reading was cut short; send it again")
        return body.decode(errors="replace")

    def _token_in_url(self) -> str:
        return parse_qs(self.path.partition("?")[2]).get("token", [""])[0]

    def _token_in_headers(self) -> str:
        if bearer := re.fullmatch(r"(?i:bearer) (\S+)", self.headers.get("Authorization", "")):
            return bearer[1]
        cookie = re.search(rf"(?:^|; *){COOKIE}=([^;]*)", self.headers.get("Cookie", ""))
        return cookie[1] if cookie else ""

    def _stream(self) -> None:
        """Server-sent events: the state, then each message as it comes."""
        mailbox = Mailbox((*PUBLIC, *LIVE), MOST_WAITING)
        self.server.streams[mailbox] = threading.current_thread()
        try:
            state = self.server.bulletin.subscribe(mailbox)
            self._begin(HTTPStatus.OK, "text/event-stream")
            self.end_headers()
            self.wfile.write(b"retry: 1000\ndata: %s\n\n" % _json(state))
            for message in mailbox:
                self.wfile.write(b"data: %s\n\n" % _json(message))
        finally:
            mailbox.close()
            del self.server.streams[mailbox]

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self._reply(status, "text/plain", f"{why}\n".encode())

    def _reply(self, status: HTTPStatus, content_type: str, body: bytes) -> None:
        self._begin(status, content_type)
        self.send_header("Content-Length", str(len(body)))
        if status == HTTPStatus.UNAUTHORIZED:
            self.send_header("WWW-Authenticate", "Bearer")
        elif status == HTTPStatus.OK and self.server.access.token and self._token_in_url():
            cookie = f"{COOKIE}={self.server.access.token}; Path=/; HttpOnly; SameSite=Strict"
            self.send_header("Set-Cookie", cookie)
        self.end_headers()
        self.wfile.write(body)

    def _begin(self, status: HTTPStatus, content_type: str) -> None:
        self.send_response_only(status)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        for name, value in _HEADERS.items():
            self.send_header(name, value)


def _json(message: Message) -> bytes:
    return json.dumps(message, separators=(",", ":"), allow_nan=False).encode()
