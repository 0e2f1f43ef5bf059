"""A stand-in for BlueZ on a private bus: the part of its D-Bus interface that bleak uses."""

import asyncio
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from seatbeat.virtual.bridges.bus import private_bus
from seatbeat.virtual.bridges.pacing import Event
from seatbeat.virtual.bridges.peripheral import Peripheral

ADAPTER_PATH = "/org/bluez/hci0"
ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE, CHARACTERISTIC = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
OBJECT_MANAGER = "org.freedesktop.DBus.ObjectManager"
PROPERTIES = "org.freedesktop.DBus.Properties"
ADVERTISING_S = 0.05
RSSI_DBM = -50
START_TIMEOUT_S = 30

_FLAGS = {
    0x02: "read",
    0x04: "write-without-response",
    0x08: "write",
    0x10: "notify",
    0x20: "indicate",
}
_SIGNATURES = {
    "Address": "s", "Alias": "s", "Name": "s", "UUID": "s", "UUIDs": "as", "Roles": "as",
    "Flags": "as", "Adapter": "o", "Device": "o", "Service": "o", "Powered": "b", "Paired": "b",
    "Connected": "b", "ServicesResolved": "b", "RSSI": "n", "MTU": "q", "Value": "ay",
}  # fmt: skip


class Bluez:
    """One adapter, and the peripherals within its reach. It runs on one event loop."""

    def __init__(self, peripherals: Sequence[Peripheral], powered: bool = True) -> None:
        self._peripherals = {_path_of(each): each for each in peripherals}
        self.objects: dict[str, tuple[str, dict[str, Any]]] = {
            ADAPTER_PATH: (ADAPTER, {"Powered": powered, "Roles": ["central"]})
        }
        self._subscribed: dict[tuple[str, str], str] = {}  # by device path and UUID
        self._discovering: set[str] = set()  # the clients that scan

    async def start(self, address: str) -> None:
        self._bus = await MessageBus(address).connect()
        self._bus.add_message_handler(self._on_message)
        await self._bus.request_name("org.bluez")
        self._loop = asyncio.get_running_loop()
        for path, peripheral in self._peripherals.items():
            peripheral.emit = partial(self._post, path)
        self._advertise()

    def bring(self, peripheral: Peripheral) -> None:
        """Put one more within reach, from any thread."""
        peripheral.emit = partial(self._post, _path_of(peripheral))
        self._peripherals = self._peripherals | {_path_of(peripheral): peripheral}

    async def stop(self) -> None:
        for peripheral in self._peripherals.values():
            peripheral.emit = lambda event: None
        self._timer.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    def _on_message(self, call: Message) -> Message | None:
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            objects = {path: self._interfaces(path) for path in self.objects}
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [objects])
        if call.path not in self.objects:
            return Message.new_error(call, "org.freedesktop.DBus.Error.UnknownObject", "gone")
        if call.member == "ReadValue":
            peripheral = self._peripherals[_device_of(call.path)]
            value = peripheral.read(self.objects[call.path][1]["UUID"])
            return Message.new_method_return(call, "ay", [value])
        problem = self._carry_out(call)
        if problem:
            return Message.new_error(call, "org.bluez.Error.Failed", problem)
        return Message.new_method_return(call)

    def _carry_out(self, call: Message) -> str | None:
        method, path, arguments = call.member, call.path or "", call.body
        device = _device_of(path)
        uuid = self.objects[path][1].get("UUID", "")
        match method:
            case "SetDiscoveryFilter" | "Set":  # bleak sets Trusted before it pairs
                pass
            case "StartDiscovery":
                self._discovering.add(call.sender or "")
            case "StopDiscovery":
                self._discovering.discard(call.sender or "")
            case "Pair":
                self._change(path, {"Paired": True})
            case "Connect":
                return self._connect(path)
            case "Disconnect":
                if self._disconnect(path):
                    self._peripherals[path].receive(("disconnect",))
            case "StartNotify":
                if (
                    self._peripherals[device].needs_pairing
                    and not self.objects[device][1]["Paired"]
                ):
                    return "Not paired"
                self._subscribed[device, uuid] = path
                self._peripherals[device].receive(("subscribe", uuid, True))
            case "WriteValue":
                if len(arguments[0]) > self._peripherals[device].mtu - 3:
                    return "Failed to initiate write"
                self._peripherals[device].receive(("write", uuid, bytes(arguments[0])))
            case _:
                return f"the stand-in has no {method}"
        return None

    def _advertise(self) -> None:
        self._timer = self._loop.call_later(ADVERTISING_S, self._advertise)
        for path, peripheral in self._peripherals.items():
            heard = self._discovering and peripheral.advertisement()
            if not heard:
                continue
            news = {"Name": heard.name, "UUIDs": heard.service_uuids, "RSSI": RSSI_DBM}
            if path not in self.objects:
                known = {
                    "Address": peripheral.address,
                    "Alias": heard.name,
                    "Adapter": ADAPTER_PATH,
                }
                flags = dict.fromkeys(("Connected", "Paired", "ServicesResolved"), False)
                self._add(path, DEVICE, known | flags | news)
            elif not self.objects[path][1]["Connected"]:
                self._change(path, news)

    def _connect(self, path: str) -> str | None:
        peripheral = self._peripherals[path]
        if not peripheral.advertisement():
            return "le-connection-timeout"
        peripheral.receive(("connect",))
        peripheral.receive(("mtu", peripheral.mtu))
        self._change(path, {"Connected": True})
        handle = 0x0C  # bleak takes handles, and the device, from the shape of these paths
        for service_uuid, characteristics in peripheral.services().items():
            service = f"{path}/service{handle:04x}"
            self._add(service, SERVICE, {"UUID": service_uuid, "Device": path})
            for uuid, flags in characteristics.items():
                names = [name for bit, name in _FLAGS.items() if flags & bit]
                properties = {"UUID": uuid, "Service": service, "Flags": names}
                where = f"{service}/char{handle + 1:04x}"
                self._add(where, CHARACTERISTIC, properties | {"MTU": peripheral.mtu})
                handle += 3
        self._change(path, {"ServicesResolved": True})
        return None

    def _disconnect(self, path: str) -> bool:
        if path not in self.objects or not self.objects[path][1]["Connected"]:
            return False
        self._subscribed = {key: where for key, where in self._subscribed.items() if key[0] != path}
        self._change(path, {"ServicesResolved": False, "Connected": False})
        for child in sorted((p for p in self.objects if p.startswith(f"{path}/")), reverse=True):
            interface, _ = self.objects.pop(child)
            self._signal("/", OBJECT_MANAGER, "InterfacesRemoved", "oas", [child, [interface]])
        return True

    def _post(self, path: str, event: Event) -> None:
        self._loop.call_soon_threadsafe(self._on_event, path, event)

    def _on_event(self, path: str, event: Event) -> None:
        if event[0] == "disconnect":
            self._disconnect(path)
        elif event[0] == "notify" and (path, event[1]) in self._subscribed:
            self._change(self._subscribed[path, event[1]], {"Value": event[2]})

    def _add(self, path: str, interface: str, properties: dict[str, Any]) -> None:
        self.objects[path] = (interface, properties)
        body = [path, self._interfaces(path)]
        self._signal("/", OBJECT_MANAGER, "InterfacesAdded", "oa{sa{sv}}", body)

    def _change(self, path: str, changes: dict[str, Any]) -> None:
        interface, properties = self.objects[path]
        properties.update(changes)
        body = [interface, _variants(changes), []]
        self._signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)

    def _interfaces(self, path: str) -> dict[str, dict[str, Variant]]:
        interface, properties = self.objects[path]
        return {interface: _variants(properties)}

    def _signal(
        self, path: str, interface: str, name: str, signature: str, body: list[Any]
    ) -> None:
        self._bus.send(Message.new_signal(path, interface, name, signature, body))


def _path_of(peripheral: Peripheral) -> str:
    return f"{ADAPTER_PATH}/dev_{peripheral.address.replace(':', '_')}"


def _device_of(path: str) -> str:
    return "/".join(path.split("/")[:5])


def _variants(properties: dict[str, Any]) -> dict[str, Variant]:
    return {name: Variant(_SIGNATURES[name], value) for name, value in properties.items()}


serving: list[Bluez] = []  # like the system bus, the air is one for the whole process


@contextmanager
def serve_bluez(address: str, bluez: Bluez) -> Iterator[None]:
    """Own `org.bluez` on the bus at `address`, from a thread of its own."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="stand-in BlueZ", daemon=True)
    thread.start()
    try:
        asyncio.run_coroutine_threadsafe(bluez.start(address), loop).result(START_TIMEOUT_S)
        serving.append(bluez)
        try:
            yield
        finally:
            serving.remove(bluez)
            asyncio.run_coroutine_threadsafe(bluez.stop(), loop).result(START_TIMEOUT_S)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def on_the_air(peripheral: Peripheral) -> Iterator[None]:
    """Let bleak find a peripheral, beside any that are on the air already."""
    if serving:
        serving[-1].bring(peripheral)
        yield
    else:
        with private_bus() as address, serve_bluez(address, Bluez([peripheral])):
            yield
