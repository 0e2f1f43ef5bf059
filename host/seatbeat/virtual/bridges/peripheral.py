"""What the stand-in BlueZ finds on the air."""

import uuid
from collections.abc import Callable
from contextlib import ExitStack
from typing import NamedTuple, Self

from seatbeat.virtual.bridges.pacing import Event, PacedBoard, running

_UUID16_FIELDS, _UUID128_FIELDS, _NAME_FIELDS = (2, 3), (6, 7), (8, 9)


class Advertisement(NamedTuple):
    name: str
    service_uuids: list[str]


class Peripheral:
    """Takes and gives the BLE events of `seatbeat.virtual.VirtualBoard.step`."""

    address = "28:CD:C1:00:00:01"
    mtu = 247
    needs_pairing = False  # before a host may subscribe

    def __init__(self) -> None:
        self.emit: Callable[[Event], None] = lambda event: None  # BlueZ sets it; for any thread

    def advertisement(self) -> Advertisement | None:
        raise NotImplementedError

    def services(self) -> dict[str, dict[str, int]]:
        """The flags of each service's characteristics."""
        raise NotImplementedError

    def read(self, uuid: str) -> bytes:
        """The value of a characteristic that can be read."""
        return b""

    def receive(self, event: Event) -> None:
        raise NotImplementedError


class BoardPeripheral(Peripheral):
    """A virtual board's radio. The board runs from entering to leaving."""

    def __init__(self, board: PacedBoard) -> None:
        super().__init__()
        self._board = board
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._send = self._stack.enter_context(running(self._board, self._deliver))
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def advertisement(self) -> Advertisement | None:
        packets = self._board.board.advertisement
        return _read_advertisement(b"".join(packets)) if packets else None

    def services(self) -> dict[str, dict[str, int]]:
        return self._board.board.services

    def receive(self, event: Event) -> None:
        self._send(event)

    def _deliver(self, _: bytes, events: list[Event]) -> None:
        for event in events:
            self.emit(event)


def _read_advertisement(fields: bytes) -> Advertisement:
    name, services = "", []
    while fields:
        kind, value, fields = fields[1], fields[2 : 1 + fields[0]], fields[1 + fields[0] :]
        if kind in _NAME_FIELDS:
            name = value.decode()
        elif kind in _UUID16_FIELDS:
            services.append(f"0000{value[::-1].hex()}-0000-1000-8000-00805f9b34fb")
        elif kind in _UUID128_FIELDS:
            services.append(str(uuid.UUID(bytes=value[::-1])))
    return Advertisement(name, services)
