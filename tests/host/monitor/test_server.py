import http.client
import ipaddress
import json
import socket
import stat
from contextlib import closing, contextmanager
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from seatbeat.errors import SeatbeatError
from seatbeat.monitor import server
from seatbeat.monitor.access import Access
from seatbeat.monitor.server import serving
from tests.host.monitor.rig import Rig, eventually

ROUTES = [
    ("GET", "/"), ("GET", "/main.js"), ("GET", "/api/state"), ("GET", "/api/stream"),
    ("GET", "/api/events/1/strip"), ("POST", "/api/events/1/acknowledge"), ("POST", "/api/cuff"),
]  # fmt: skip


@pytest.fixture
def rig():
    rig = Rig(scenario="pause").start()
    rig.play(40)
    rig.send_strip(35, 38)
    return rig


@contextmanager
def served(rig, access=None, port=0):
    with serving(rig.drive, access or Access.at("127.0.0.1"), port) as url:
        yield urlsplit(url).port


def ask(port, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, body, headers)
        return connection.getresponse()


def statuses(port, query="", **headers):
    bodies = {"/api/cuff": "120/80"}
    return {
        ask(port, method, path + query, bodies.get(path), **headers).status
        for method, path in ROUTES
    }


def messages(response):
    return (json.loads(line[6:]) for line in response if line.startswith(b"data: "))


def test_the_stream_gives_the_drive_so_far_and_then_what_follows(rig):
    with served(rig) as port:
        stream = messages(ask(port, "GET", "/api/stream"))
        assert next(stream) == json.load(ask(port, "GET", "/api/state")) == rig.state
        assert ask(port, "POST", "/api/events/1/acknowledge").status == 204
        rig.play(41)
        rig.drive.finish()
    rest = list(stream)
    assert rest[0]["acknowledged"]
    assert [message["type"] for message in rest] == [
        "event",
        "strip",
        "reading",
        "event",
        "window",
        "end",
    ]


@pytest.mark.slow
def test_foreign_hosts_and_origins_are_refused_on_every_route(rig):
    hosts = ("car.example", "localhost.example", "127.0.0.1.example", "192.0.2.1", "", "a b")
    with served(rig) as port:
        for host in hosts:
            assert statuses(port, Host=f"{host}:{port}") == {403}, host
        for origin in ("http://car.example", "null", f"http://127.0.0.1:{port + 1}"):
            assert statuses(port, Origin=origin) == {403}, origin
        assert not rig.state["events"][0]["acknowledged"] and not rig.state["cuffs"]
        for host in (f"localhost:{port}", f"[::1]:{port}", "127.0.0.1:9000"):  # as through a tunnel
            assert statuses(port, Host=host, Origin=f"http://{host}") == {200, 204}


def test_only_the_page_is_served(rig):
    with served(rig) as port:
        for path in ("/../server.py", "/__init__.py", "/page/main.js", "/api/events/1/acknowledge"):
            assert ask(port, "GET", path).status == 404
        assert ask(port, "POST", "/api/events/99/acknowledge").status == 404
        assert "default-src 'self'" in ask(port, "GET", "/").headers["Content-Security-Policy"]


def test_a_bad_cuff_reading_gets_one_line_and_so_does_any_after_the_drive(rig):
    def answer(body, **headers):
        response = ask(port, "POST", "/api/cuff", body, **headers)
        (line,) = response.read().decode().splitlines()
        return response.status, line

    mistakes = {
        b"": "as 120/80", b"80/120": "swapped", b"120/": "as 120/80", b"nan/80": "as 120/80",
        b"\xff\n<b>": "as 120/80", b"999/80": "impossible", b"1" * 101: "up to 100 bytes",
    }  # fmt: skip
    with served(rig) as port:
        for body, said in mistakes.items():
            status, line = answer(body)
            assert status == 400 and said in line, body
        assert answer(b"120/80", **{"Content-Length": "-1"})[0] == 400
        rig.drive.finish()
        assert answer(b"120/80") == (409, "no drive is being recorded, so nothing was stored")
    assert not rig.state["cuffs"]


@pytest.mark.slow
def test_beyond_loopback_every_route_needs_the_token(rig, home):
    wide = Access.at("0.0.0.0")
    assert Access.at("192.0.2.1").token == wide.token and Access.at("::1").token is None
    assert stat.S_IMODE((home / "monitor-token").stat().st_mode) == 0o600
    assert wide.url(80).endswith(f".local:80/?token={wide.token}")
    assert wide.knows_host("192.0.2.1:8750") and wide.knows_host(urlsplit(wide.url(80)).netloc)
    assert not wide.knows_host("car.example:8750")

    with served(rig, replace(wide, address=ipaddress.ip_address("127.0.0.1"))) as port:
        for query in ("", "?token=", "?token=wrong", "?token=%C3%A9"):
            assert statuses(port, query) == {401}
        assert statuses(port, Cookie="seatbeat_token=wrong") == {401}
        assert "Set-Cookie" not in ask(port, "GET", "/?token=wrong").headers
        cookie = ask(port, "GET", f"/?token={wide.token}").headers["Set-Cookie"]
        assert statuses(port, Cookie=f"other=1; {cookie.partition(';')[0]}") == {200, 204}
        assert statuses(port, Authorization=f"Bearer {wide.token}") == {200, 204}


def test_a_weak_token_or_a_name_for_an_address_is_refused(monkeypatch):
    with pytest.raises(SeatbeatError, match="give an IP address"):
        Access.at("car.example")
    monkeypatch.setenv("SEATBEAT_TOKEN", "1234")
    with pytest.raises(SeatbeatError, match="16 to 128"):
        Access.at("0.0.0.0")


@pytest.mark.slow
def test_a_busy_port_is_refused_if_chosen_and_passed_over_if_not(rig, monkeypatch):
    with served(rig) as busy:
        with pytest.raises(SeatbeatError, match="choose another --port"), served(rig, port=busy):
            pass
        monkeypatch.setattr(server, "DEFAULT_PORT", busy)
        with served(rig, port=None) as port:
            assert port != busy


@pytest.mark.slow
def test_a_browser_that_stops_reading_holds_up_neither_the_drive_nor_other_browsers(rig):
    with served(rig) as port, socket.create_connection(("127.0.0.1", port)) as stalled:
        stalled.sendall(b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
        stalled.recv(1)
        for _ in range(400):  # far more than a socket holds
            rig.bulletin.publish({"type": "trace", "microvolts": "0" * 200_000})
        rig.play(1200)
        assert json.load(ask(port, "GET", "/api/state"))["reading"]["time_s"] == 1200


def test_closed_browsers_give_their_places_back(rig, monkeypatch):
    monkeypatch.setattr(server, "MOST_CONNECTIONS", 2)

    def answered():
        rig.play(rig.played_s + 1)  # the server notices a closed browser when it writes
        try:
            with ask(port, "GET", "/api/stream") as response:
                return response.status == 200
        except ConnectionError:
            return False

    with served(rig) as port:
        with ask(port, "GET", "/api/stream"), ask(port, "GET", "/api/stream"):
            assert not answered()
        for _ in range(5):
            eventually(answered)
