"""Against a real Mosquitto on loopback, which asks for a password."""

import getpass
import json
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from seatbeat.errors import SeatbeatError
from seatbeat.monitor import mqtt
from seatbeat.monitor.mqtt import Broker, publishing
from seatbeat.virtual.synthetic import Episode
from tests.host.monitor.rig import Rig, eventually
from tests.support import SEATBEAT, need_program

PASSWORD = "p@ss/word"


class Mosquitto:
    """It keeps its sessions through a restart, so the fleet's subscriber misses nothing."""

    def __init__(self, folder):
        self.authority, key, users = (folder / name for name in ("ca.pem", "key.pem", "users"))
        self.port, self.tls_port = _free_ports(2)
        self._config = folder / "mosquitto.conf"
        _quietly(need_program("mosquitto_passwd"), "-c", "-b", users, "car", PASSWORD)
        _quietly(
            need_program("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt",
            "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=test broker", "-addext",
            "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", self.authority,
        )  # fmt: skip
        self._config.write_text(
            f"user {getpass.getuser()}\npassword_file {users}\n"
            f"persistence true\npersistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\n"
            f"listener {self.tls_port} 127.0.0.1\ncertfile {self.authority}\nkeyfile {key}\n"
        )

    def start(self):
        command = [need_program("mosquitto"), "-c", self._config]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._listens)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def _listens(self):
        assert self._process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.tls_port)) == 0


def _free_ports(count):
    servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [server.getsockname()[1] for server in servers]
    for server in servers:
        server.close()
    return ports


def _quietly(*command):
    subprocess.run(command, check=True, capture_output=True)


@pytest.fixture
def mosquitto(tmp_path, monkeypatch):
    monkeypatch.setenv("SEATBEAT_MQTT_PASSWORD", PASSWORD)
    broker = Mosquitto(tmp_path)
    broker.start()
    yield broker
    broker.stop()


@contextmanager
def fleet(mosquitto):
    """Yield a function that gives what has come on a topic."""
    received, subscribed = [], []
    client = Client(CallbackAPIVersion.VERSION2, "fleet", clean_session=False)
    client.username_pw_set("car", PASSWORD)
    client.on_connect = lambda *_: client.subscribe("#", qos=1)
    client.on_subscribe = lambda *_: subscribed.append(True)
    client.on_message = lambda _, __, message: received.append(message)
    client.connect("127.0.0.1", mosquitto.port)
    client.loop_start()
    try:
        eventually(lambda: subscribed)
        yield lambda *topics: [json.loads(m.payload) for m in received if m.topic in topics]
    finally:
        client.disconnect()
        client.loop_stop()


def last_status(on, seat):
    return [None, *(message["status"] for message in on(f"{seat}/status"))][-1]


@pytest.mark.slow
def test_what_a_restart_of_the_broker_held_up_arrives_afterwards_with_the_arrest_first(mosquitto):
    episodes = [Episode("leaving-seat", 30, 50), Episode("pause", 440, 455)]
    rig, seat = Rig("ada", scenario=episodes), "depot/north/cab 1"
    broker = Broker.at(f"mqtt://car@127.0.0.1:{mosquitto.port}/depot/north", "cab 1", None)
    with fleet(mosquitto) as on:
        with publishing(rig.bulletin, broker, rig.notices.append):
            eventually(lambda: last_status(on, seat) == "online")
            rig.start().play(20)
            eventually(lambda: len(on(f"{seat}/reading")) == 21)
            mosquitto.stop()
            eventually(lambda: rig.notices)
            rig.play(470)
            eventually(lambda: len(rig.notices) == 2)
            mosquitto.start()
            eventually(lambda: rig.notices[-1] == "the MQTT broker is back")
            rig.drive.finish()
        eventually(lambda: last_status(on, seat) == "offline")
        held_up = [(m.get("kind"), m["end_s"]) for m in on(f"{seat}/event", f"{seat}/window")]
        assert [(kind, end_s is None) for kind, end_s in held_up] == [
            ("no_pulse", True), ("no_pulse", False), ("signal_lost", True), ("signal_lost", False),
            *[(None, False)] * 4,
        ]  # fmt: skip
        assert len(on(f"{seat}/reading")) == 21  # old readings are not passed off as new
        assert on(f"{seat}/window")[0]["heart_rate_bpm"] > 0
        assert on(f"{seat}/status")[-1] == {"status": "offline", "recording": 7, "synthetic": True}


@pytest.mark.slow
def test_the_command_publishes_over_tls_and_its_last_will_follows_a_kill(mosquitto):
    command = [
        *SEATBEAT, "monitor", "virtual", "--no-page", "--runtime", "cpython", "--seat", "van7",
        "--mqtt", f"mqtts://car@127.0.0.1:{mosquitto.tls_port}", "--mqtt-ca", mosquitto.authority,
    ]  # fmt: skip
    with fleet(mosquitto) as on, subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: any(r["ecg"] for r in on("seatbeat/van7/reading")))
            assert last_status(on, "seatbeat/van7") == "online"
        finally:
            process.kill()
        eventually(lambda: last_status(on, "seatbeat/van7") == "lost")
    with fleet(mosquitto) as on:  # it is retained for whoever comes later
        eventually(lambda: last_status(on, "seatbeat/van7") == "lost")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("mqtt://car:wrong@127.0.0.1:{0.port}", "check the user and SEATBEAT_MQTT_PASSWORD"),
        ("mqtts://car@127.0.0.1:{0.tls_port}", "is not trusted"),
    ],
)
def test_a_broker_that_cannot_be_used_is_told_once_and_stops_nothing(
    mosquitto, monkeypatch, url, said
):
    monkeypatch.setattr(mqtt, "FAREWELL_S", 1.5)  # long enough for a second attempt
    rig = Rig()
    with publishing(rig.bulletin, Broker.at(url.format(mosquitto), "a", None), rig.notices.append):
        eventually(lambda: rig.notices)
        rig.start().play(30)
    eventually(lambda: len(rig.notices) > 1)
    trouble, loss = rig.notices
    assert said in trouble and "wrong" not in trouble and "the store has the drive" in loss


@pytest.mark.parametrize(
    "url",
    ["127.0.0.1", "http://car:secret@127.0.0.1:1", "mqtt://car:secret@", "mqtt://a:b", "mqtt://[",
     "mqtt://a..b", "mqtt://127.0.0.1/#", "mqtt://127.0.0.1:0"],
)  # fmt: skip
def test_a_bad_url_is_refused_without_repeating_it(url):
    with pytest.raises(SeatbeatError, match="--mqtt takes") as refusal:
        Broker.at(url, "a", None)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize("seat", ["a/b", "+", "#", "$SYS", "", "a\n", "a" * 65])
def test_a_seat_cannot_reach_into_other_topics(seat):
    with pytest.raises(SeatbeatError, match="cannot be part of an MQTT topic"):
        Broker.at("mqtt://127.0.0.1", seat, None)


def test_the_authority_must_be_a_certificate_and_for_tls(tmp_path):
    with pytest.raises(SeatbeatError, match="give --mqtt-ca a PEM file"):
        Broker.at("mqtts://127.0.0.1", "a", tmp_path / "missing.pem")
    with pytest.raises(SeatbeatError, match="mqtts://"):
        Broker.at("mqtt://127.0.0.1", "a", tmp_path / "ca.pem")


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    broker = Broker.at("mqtt://127.0.0.1", "a", None)
    with (
        pytest.raises(SeatbeatError, match="mqtt extra"),
        publishing(Rig().bulletin, broker, print),
    ):
        pass
