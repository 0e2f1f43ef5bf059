"""`bluetooth.BLE` as MicroPython binds it to BTstack on a Pico, with a central at the far end."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Event = tuple[Any, ...]
    Handler = Callable[[int, tuple[Any, ...]], None]
    Service = tuple[bytes, tuple[tuple[bytes, int], ...]]  # its UUID, and each one's UUID and flags

_CONNECT, _DISCONNECT, _WRITE, _MTU_EXCHANGED = 1, 2, 3, 21
_FLAG_READ, _FLAGS_WRITE, _FLAG_NOTIFY = 0x02, 0x0C, 0x10
_ENODEV, _EINVAL = 19, 22
_TABLE_FREE_BYTES = 447
_FIRST_MTU, _PREFERRED_MTU = 23, 1017
_VALUE_BYTES = 20
_QUEUED_BYTES = 48  # about what a queued notification takes of the heap beside its data
_RELIABLE_BYTES = 244  # longer ones have stalled after a reconnection (bluekitchen/btstack#740)


def uuid_bytes(value: "int | str") -> bytes:
    """Stands in for `bluetooth.UUID`, whose bytes are little-endian."""
    if isinstance(value, int):
        return value.to_bytes(2, "little")
    return bytes(reversed(bytes.fromhex(value.replace("-", ""))))


class Value:
    def __init__(self, uuid: str, flags: int) -> None:
        self.uuid, self.flags = uuid, flags
        self.data, self.capacity, self.append = b"", _VALUE_BYTES, False


class Radio:
    """`events` collects what the central sees. `rate` limits notifications a second, if set."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.rate: int | None = None
        self._connection: int | None = None
        self._visits = 0
        self.reset()

    def reset(self) -> None:
        self._handler: Handler | None = None
        self._drop(True)
        self.services: dict[str, dict[str, int]] = {}
        self.advertisement: tuple[bytes, bytes] | None = None
        self.queue: list[Event] = []  # on the board's heap, without limit
        self.leaked_bytes = 0  # what was queued at a disconnection is never freed
        self._active = self._dropping = self._stalled = False
        self._values: dict[int, Value] = {}
        self._mtu, self._preferred_mtu = _FIRST_MTU, _PREFERRED_MTU
        self._credit = 0

    def active(self, on: bool) -> None:
        if not on:
            self.reset()
        self._active = on

    def config(self, gap_name: str = "", mtu: int = 0, **unknown: object) -> None:
        if unknown:
            raise ValueError("unknown config param")  # such as bond: there is no pairing
        self._need(self._active, _ENODEV)
        self._preferred_mtu = mtu or self._preferred_mtu

    def irq(self, handler: "Handler") -> None:
        self._handler = handler

    def gatts_register_services(self, services: "list[Service]") -> list[tuple[int, ...]]:
        """What overflows the attribute table is silently out of a central's sight."""
        self._need(self._active, _ENODEV)
        self._values, self.services = {}, {}
        handle, used, handles = 6, 0, []
        for service, characteristics in services:
            handle, used = handle + 1, used + (10 if len(service) == 2 else 24)
            visible = self.services[_text(service)] = {}
            own = []
            for uuid, flags in characteristics:
                handle, used = handle + 2, used + (21 if len(uuid) == 2 else 49)
                own.append(handle)
                self._values[handle] = Value(_text(uuid), flags)
                if flags & _FLAG_NOTIFY:
                    handle, used = handle + 1, used + 10
                    self._values[handle] = Value("", 0)  # the subscription; nothing clears it
                    self._values[handle].data = b"\0\0"
                if used <= _TABLE_FREE_BYTES:
                    visible[_text(uuid)] = flags
            handles.append(tuple(own))
        return handles

    def gatts_set_buffer(self, handle: int, length: int, append: bool) -> None:
        value = self._values[handle]
        value.data, value.capacity, value.append = b"", length, append

    def gatts_read(self, handle: int) -> bytes:
        value = self._values[handle]
        data = value.data
        if value.append:
            value.data = b""
        return data

    def gatts_write(self, handle: int, data: bytes, send_update: bool = False) -> None:
        self._values[handle].data = bytes(data)
        if send_update and self._connection is not None and self._values[handle + 1].data[0] & 1:
            self.gatts_notify(self._connection, handle, data)

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        """It heeds no subscription, and never says that it is full."""
        self._need(connection is not None and connection == self._connection, _EINVAL)
        packet = bytes(data if len(data) <= self._mtu - 3 else data[: self._mtu - 3])
        self._stalled |= len(packet) > _RELIABLE_BYTES and self._visits > 1
        self.queue.append(("notify", self._values[handle].uuid, packet))

    def gap_advertise(self, interval_us: "int | None", data: bytes, resp_data: bytes = b"") -> None:
        self._need(self._active, _ENODEV)
        self._need(len(data) <= 31 and len(resp_data) <= 31, _EINVAL)
        self.advertisement = (bytes(data), bytes(resp_data)) if interval_us else None

    def gap_disconnect(self, connection: int) -> bool:
        self._dropping = connection == self._connection
        return self._dropping

    def advance(self, us: int) -> None:
        if self.queue and not self._stalled:
            count = len(self.queue)
            if self.rate is not None:
                self._credit += us * self.rate
                count, self._credit = self._credit // 1_000_000, self._credit % 1_000_000
            self.events += self.queue[:count]
            del self.queue[:count]
        if self._dropping:
            self._drop(True)

    def central(self, kind: str, *arguments: "Any") -> None:
        """What the central does: connect, mtu, subscribe, write, read or disconnect."""
        if kind == "connect":
            self._connect()
        elif self._connection is None:
            return  # sent before it heard that the link was gone
        elif kind == "disconnect":
            self._drop(False)
        elif kind == "mtu":
            self._mtu = min(arguments[0], self._preferred_mtu)
            self._raise(_MTU_EXCHANGED, self._connection, self._mtu)
        else:
            self._access(kind, *arguments)

    def _access(self, kind: str, uuid: str, data: "Any" = None) -> None:
        handle = next(h for h, value in self._values.items() if value.uuid == uuid)
        value = self._values[handle]
        if kind == "subscribe" and value.flags & _FLAG_NOTIFY:
            self._values[handle + 1].data = bytes((int(data), 0))  # and no event
        elif kind == "read" and value.flags & _FLAG_READ:
            self.events.append(("read", uuid, value.data))
        elif kind == "write" and value.flags & _FLAGS_WRITE:
            kept = value.data if value.append else b""
            value.data = (kept + data[: self._mtu - 3])[: value.capacity]
            self._raise(_WRITE, self._connection, handle)

    def _connect(self) -> None:
        if self._connection is not None or not self.advertisement:
            self.events.append(("disconnect",))
            return
        self._visits += 1
        self._connection = 64 + self._visits % 4
        self.advertisement, self._mtu = None, _FIRST_MTU
        self._raise(_CONNECT, self._connection, 0, memoryview(b"\x02\0\0\0\0\x01"))

    def _drop(self, tell: bool) -> None:
        connection, self._connection = self._connection, None
        self._dropping = self._stalled = False
        if connection is not None:
            self.leaked_bytes += sum(_QUEUED_BYTES + len(event[2]) for event in self.queue)
            self.queue = []
            if tell:
                self.events.append(("disconnect",))
            self._raise(_DISCONNECT, connection, 0xFF, memoryview(bytes(6)))

    def _raise(self, event: int, *data: object) -> None:
        try:
            if self._handler:
                self._handler(event, data)
        except Exception:
            self._handler = None  # as MicroPython does

    def _need(self, condition: bool, errno: int) -> None:
        if not condition:
            raise OSError(errno)


def _text(uuid: bytes) -> str:
    digits = bytes(reversed(uuid)).hex()
    if len(uuid) == 2:
        return f"0000{digits}-0000-1000-8000-00805f9b34fb"
    return f"{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}"
