"""Boards and heart-rate straps over BLE, through bleak."""

import asyncio
import contextlib
from collections.abc import Coroutine
from typing import Any, Literal, NamedTuple, Self, TypeVar

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError, BleakError

from seatbeat.link.cuff import measurement
from seatbeat.link.device import Device, LinkError
from seatbeat.link.keys import key_path, load_key
from shared_dsp.wire import messages

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
HEART_RATE_MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"
FIND_TIMEOUT_S = 12.0  # a board takes 10 s to drop a host that crashed, and then advertises
FIND_AGAIN_S = 3.0  # a recording keeps trying, and heeds Ctrl-C between tries
CONNECT_TIMEOUT_S = 30.0  # with finding its services; a board waits as long
STEP_TIMEOUT_S = 10.0

_NO_ADAPTER = "there is no Bluetooth adapter; plug one in, or use a USB cable"
_NO_SERVICE = (
    "the Bluetooth service is not running; start it (`sudo systemctl start bluetooth`), "
    "or use a USB cable"
)
_NO_PERMISSION = (
    "this user may not use Bluetooth; join the group (`sudo usermod -aG bluetooth $USER`) "
    "or allow it in the system's privacy settings"
)
_UNAVAILABLE = {
    "POWERED_OFF": "Bluetooth is off; turn it on (`bluetoothctl power on`)",
    "DENIED_BY_USER": _NO_PERMISSION,
    "DENIED_BY_SYSTEM": _NO_PERMISSION,
    "DENIED_BY_UNKNOWN": _NO_PERMISSION,
    "org.freedesktop.DBus.Error.AccessDenied": _NO_PERMISSION,
    "org.freedesktop.DBus.Error.ServiceUnknown": _NO_SERVICE,
    "org.freedesktop.DBus.Error.NameHasNoOwner": _NO_SERVICE,
}
_UNPAIR = (
    "move closer, and if the device was ever paired with this computer remove the pairing "
    "(`bluetoothctl remove ADDRESS`)"
)

Result = TypeVar("Result")
Kind = Literal["board", "strap", "cuff"]

# The first that a device advertises counts: a board may offer the heart rate too.
_KINDS: dict[str, Kind] = {
    messages.SERVICE_UUID: "board",
    measurement.SERVICE_UUID: "cuff",
    HEART_RATE_SERVICE: "strap",
}


class Sighting(NamedTuple):
    device: BLEDevice
    name: str | None
    rssi_dbm: int
    kind: Kind


class Radio:
    """bleak's event loop. It runs only within calls, so no thread is needed."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        tasks = asyncio.all_tasks(self._loop)
        for task in tasks:
            task.cancel()
        if tasks:
            self._loop.run_until_complete(asyncio.wait(tasks, timeout=STEP_TIMEOUT_S))
        self._loop.close()

    def run(self, step: str, work: Coroutine[Any, Any, Result], timeout_s: float) -> Result:
        """Do one step. None may hang, and whatever goes wrong becomes a LinkError."""
        try:
            return self._loop.run_until_complete(asyncio.wait_for(work, timeout_s))
        except TimeoutError as error:
            raise LinkError(f"{step} took over {timeout_s:.0f} s; {_UNPAIR}") from error
        except BleakBluetoothNotAvailableError as error:
            raise LinkError(_UNAVAILABLE.get(error.reason.name, _NO_ADAPTER)) from error
        except BleakDBusError as error:
            problem = _UNAVAILABLE.get(error.dbus_error) or f"{step} failed ({error}); {_UNPAIR}"
            raise LinkError(problem) from error
        except BleakError as error:
            raise LinkError(f"{step} failed ({error}); {_UNPAIR}") from error
        except PermissionError as error:
            raise LinkError(_NO_PERMISSION) from error
        except (OSError, EOFError) as error:
            raise LinkError(_NO_SERVICE) from error

    def scan(self, seconds: float, address: str | None = None) -> list[Sighting]:
        """The devices that advertise; given an address, only that one, as soon as it is seen."""
        return self.run("scanning", _scan(seconds, address), seconds + STEP_TIMEOUT_S)

    def find(self, address: str, again: bool = False) -> Sighting:
        found = self.scan(FIND_AGAIN_S if again else FIND_TIMEOUT_S, address)
        if not found:
            raise LinkError(
                f"no board or strap advertises as {address}; switch it on, disconnect whatever "
                "is connected to it, and check the address with `seatbeat scan`"
            )
        if found[0].kind == "cuff":
            raise LinkError(f"{address} is a cuff; name it with --cuff-device ble:{address}")
        return found[0]


async def _scan(seconds: float, address: str | None) -> list[Sighting]:
    seen: dict[str, Sighting] = {}
    found = asyncio.Event()

    def note(device: BLEDevice, advertisement: AdvertisementData) -> None:
        kinds = [kind for uuid, kind in _KINDS.items() if uuid in advertisement.service_uuids]
        if kinds and (address is None or device.address.upper() == address.upper()):
            name = advertisement.local_name or device.name
            seen[device.address] = Sighting(device, name, advertisement.rssi, kinds[0])
            if address:
                found.set()

    async with BleakScanner(note):
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(found.wait(), seconds)
    return [seen[each] for each in sorted(seen)]


class BleDevice(Device):
    """`key` stands in for the stored one, for a virtual board."""

    def __init__(self, radio: Radio, sighting: Sighting, key: bytes | None = None) -> None:
        super().__init__(f"ble:{sighting.device.address}")
        self.is_strap = sighting.kind == "strap"
        self._radio, self._address, self._key = radio, sighting.device.address, key
        self._sighting: Sighting | None = sighting

    def connect(self) -> "BleTransport":
        # BlueZ forgets a device that it has not heard for a while, so look again each time.
        sighting = self._sighting or self._radio.find(self._address, again=True)
        self._sighting = None
        return BleTransport(self._radio, sighting)

    def key(self, board_id: str) -> bytes:
        key = self._key or load_key(board_id)
        if key is None:
            raise LinkError(
                f"this computer has no key for board {board_id}; run `seatbeat flash` with the "
                f"board on USB, or copy {key_path(board_id)} from a computer that has it"
            )
        return key


class BleTransport:
    def __init__(self, radio: Radio, sighting: Sighting) -> None:
        self._radio, self._address = radio, sighting.device.address
        self._packets: list[bytes] = []
        self._news = asyncio.Event()
        self._client = BleakClient(
            sighting.device, lambda _: self._news.set(), timeout=CONNECT_TIMEOUT_S
        )
        source = HEART_RATE_MEASUREMENT if sighting.kind == "strap" else messages.TO_HOST_UUID
        try:
            radio.run(f"connecting to {self._address}", self._client.connect(), CONNECT_TIMEOUT_S)
            subscribe = self._client.start_notify(source, self._on_packet)
            radio.run(f"subscribing to {self._address}", subscribe, STEP_TIMEOUT_S)
        except BaseException:
            self.close()
            raise

    def read(self, timeout_s: float) -> list[bytes]:
        if not self._packets:
            self._radio.run("listening", self._wait(timeout_s), timeout_s + STEP_TIMEOUT_S)
        packets, self._packets = self._packets, []
        if not packets:
            self._check_connected()
        return packets

    def write(self, data: bytes) -> None:
        self._check_connected()
        self._radio.run(f"writing to {self._address}", self._write(data), STEP_TIMEOUT_S)

    def close(self) -> None:
        with contextlib.suppress(LinkError):
            self._radio.run("disconnecting", self._client.disconnect(), STEP_TIMEOUT_S)

    def _on_packet(self, _: object, packet: bytearray) -> None:
        self._packets.append(bytes(packet))
        self._news.set()

    async def _wait(self, timeout_s: float) -> None:
        self._news.clear()
        if self._client.is_connected:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), timeout_s)

    async def _write(self, data: bytes) -> None:
        target = self._client.services.get_characteristic(messages.TO_BOARD_UUID)
        if target is None:
            raise BleakError("it lacks seatbeat's characteristic")
        # Not `mtu_size`: on BlueZ that says 23 whatever was agreed.
        size = min(target.max_write_without_response_size, messages.MAX_PACKET_BYTES)
        for start in range(0, len(data), size):
            await self._client.write_gatt_char(target, data[start : start + size], response=False)

    def _check_connected(self) -> None:
        if not self._client.is_connected:
            raise LinkError(f"{self._address} disconnected; check its battery and move closer")
