"""Who may see the live page."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from dataclasses import dataclass
from typing import Self

from seatbeat.errors import SeatbeatError
from seatbeat.home import home, replacing

TOKEN_VARIABLE = "SEATBEAT_TOKEN"
_TOKEN = re.compile(r"[A-Za-z0-9_-]{16,128}")
_HOST = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")


@dataclass(frozen=True)
class Access:
    """The address to listen on. Any but a loopback address comes with a token."""

    address: ipaddress.IPv4Address | ipaddress.IPv6Address
    token: str | None

    @classmethod
    def at(cls, listen: str) -> Self:
        try:
            address = ipaddress.ip_address("127.0.0.1" if listen == "localhost" else listen)
        except ValueError:
            raise SeatbeatError(
                f"cannot listen on {listen!r}; give an IP address of this computer, "
                "or 0.0.0.0 for all of them, and the port with --port"
            ) from None
        return cls(address, _given_token() or (None if address.is_loopback else _kept_token()))

    def url(self, port: int) -> str:
        host = f"[{self.address}]" if self.address.version == 6 else str(self.address)
        if self.address.is_unspecified:
            host = f"{_short_hostname()}.local"
        return f"http://{host}:{port}/" + (f"?token={self.token}" if self.token else "")

    def knows_host(self, header: str) -> bool:
        """Whether a Host header names this computer. A site that rebinds its DNS name does not."""
        match = _HOST.fullmatch(header.lower())
        if not match:
            return False
        name = match["v6"] or match["name"]
        try:
            return ipaddress.ip_address(name).is_loopback or not self.address.is_loopback
        except ValueError:
            ours = (socket.gethostname().lower(), _short_hostname(), f"{_short_hostname()}.local")
            return name == "localhost" or (name in ours and not self.address.is_loopback)

    def admits(self, token: str) -> bool:
        return self.token is None or hmac.compare_digest(token.encode(), self.token.encode())


def _short_hostname() -> str:
    return socket.gethostname().lower().partition(".")[0]


def _given_token() -> str | None:
    token = os.environ.get(TOKEN_VARIABLE)
    if token and not _TOKEN.fullmatch(token):
        raise SeatbeatError(
            f"{TOKEN_VARIABLE} must be 16 to 128 letters, digits, - or _; "
            "mend it, or unset it to have a token made"
        )
    return token


def _kept_token() -> str:
    """One random token for each store, so that a tablet's bookmark outlives a restart."""
    path = home() / "monitor-token"
    kept = path.read_text("ascii", "replace").strip() if path.is_file() else ""
    if _TOKEN.fullmatch(kept):
        return kept
    token = secrets.token_urlsafe(18)
    with replacing(path) as scratch:
        scratch.touch(mode=0o600)
        scratch.write_text(token + "\n", "ascii")
    return token
