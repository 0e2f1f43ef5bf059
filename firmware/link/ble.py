"""The BLE peripheral: our byte stream, and the standard Heart Rate service if it is switched on.

The Pico's images cannot pair, so nothing here asks for it.
"""

import bluetooth

from shared_dsp.arrays import TYPE_CHECKING, const
from shared_dsp.wire import messages

from .port import Port

if TYPE_CHECKING:
    from typing import Any

_CONNECT = const(1)
_DISCONNECT = const(2)
_WRITTEN = const(3)
_MTU_EXCHANGED = const(21)
_READ = const(0x02)
_WRITE_EITHER_WAY = const(0x0C)  # with or without a response
_NOTIFY = const(0x10)
_ATT_HEADER_BYTES = const(3)
_FIRST_PACKET_BYTES = const(20)  # until the MTU is exchanged
_RECEIVE_BYTES = const(512)  # the default cuts every write to 20 bytes, whatever the MTU
_ADVERTISING_US = const(200_000)
# The fields of an advertisement, each behind its length.
_DISCOVERABLE_LE_ONLY = const(b"\x02\x01\x06")
_UUID16_FIELD = const(b"\x03\x03")
_UUID128_FIELD = const(b"\x11\x07")
_NAME_FIELD = const(9)
_HEART_RATE = const(0x180D)
_MEASUREMENT = const(0x2A37)
_LOCATION = const(0x2A38)
_CHEST = const(b"\x01")


class BlePort(Port):
    def __init__(self, name: str, heart_rate: bool) -> None:
        super().__init__(_FIRST_PACKET_BYTES)
        self._connection = self._measurement = None
        self._advertising = self._written = False
        self._radio = radio = bluetooth.BLE()
        radio.active(True)
        radio.config(gap_name=name, mtu=messages.MAX_PACKET_BYTES + _ATT_HEADER_BYTES)
        radio.irq(self._on_event)

        # Both services together take 194 of the 447 bytes that BTstack's table has free.
        uuid = bluetooth.UUID
        ours = uuid(messages.SERVICE_UUID)
        to_host = (uuid(messages.TO_HOST_UUID), _NOTIFY)
        to_board = (uuid(messages.TO_BOARD_UUID), _WRITE_EITHER_WAY)
        services = [(ours, (to_host, to_board))]
        fields = _DISCOVERABLE_LE_ONLY + _UUID128_FIELD + bytes(ours)
        if heart_rate:
            standard = uuid(_HEART_RATE)
            services.append((standard, ((uuid(_MEASUREMENT), _NOTIFY), (uuid(_LOCATION), _READ))))
            fields += _UUID16_FIELD + bytes(standard)
        handles = radio.gatts_register_services(services)
        self._to_host, self._to_board = handles[0]
        radio.gatts_set_buffer(self._to_board, _RECEIVE_BYTES, True)
        if heart_rate:
            self._measurement, location = handles[1]
            radio.gatts_write(location, _CHEST)
        self._advertisement = fields
        # The advertisement has no room left for the name.
        self._scan_response = bytes((len(name) + 1, _NAME_FIELD)) + name.encode()
        self._advertise()

    def _on_event(self, event: int, data: "tuple[Any, ...]") -> None:
        # An exception here would switch the handler off for good, so it only takes notes.
        if event in (_CONNECT, _DISCONNECT):
            self.connected = event == _CONNECT
            self._connection = data[0] if self.connected else None
            self._packet_bytes = _FIRST_PACKET_BYTES
            self.waiting = []
            self._advertising = False
            self.visit += 1
        elif event == _WRITTEN:
            self._written = True
        elif event == _MTU_EXCHANGED:
            self._packet_bytes = min(data[1] - _ATT_HEADER_BYTES, messages.MAX_PACKET_BYTES)

    def read(self) -> bytes:
        if not self.connected:
            if not self._advertising:
                self._advertise()
        elif self._written:  # even an empty read allocates
            self._written = False
            return self._radio.gatts_read(self._to_board)
        return b""

    def notify_heart_rate(self, measurement: bytes) -> None:
        """Send a Heart Rate Measurement to a central that subscribed to it."""
        if self.connected:
            try:
                self._radio.gatts_write(self._measurement, measurement, True)
            except OSError:
                pass  # the link went; the standard has no way to send it again

    def drop(self, quiet: bool) -> None:
        super().drop(quiet)
        # BTstack raises no event for a subscription: it keeps the flag at the next handle.
        if quiet and self._measurement and any(self._radio.gatts_read(self._measurement + 1)):
            return
        if self.connected:
            try:
                self._radio.gap_disconnect(self._connection)
            except OSError:
                pass  # it left by itself

    def close(self) -> None:
        self._radio.active(False)

    def _advertise(self) -> None:
        # What the last central left behind is not for the next one.
        self._radio.gatts_read(self._to_board)
        if self._measurement is not None:
            self._radio.gatts_write(self._measurement + 1, b"\0\0")
        self._advertising = True
        try:
            self._radio.gap_advertise(
                _ADVERTISING_US, self._advertisement, resp_data=self._scan_response
            )
        except OSError:
            self._advertising = False  # try again at the next poll

    def _put(self, packet: bytes | memoryview) -> bool:
        connection = self._connection
        if connection is None:
            return False
        try:
            self._radio.gatts_notify(connection, self._to_host, packet)
        except OSError:
            return False  # the link just went, or the stack has no room
        return True
