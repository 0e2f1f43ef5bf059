"""The BLE peripheral: our byte stream, and the standard Heart Rate service if it is switched on.

The Pico's images cannot pair, so nothing here asks for it.
"""

import bluetooth

from shared_dsp.wire import messages

from .port import Port

_CONNECT, _DISCONNECT, _MTU_EXCHANGED = 1, 2, 21
_READ, _WRITE_NO_RESPONSE, _WRITE, _NOTIFY = 0x02, 0x04, 0x08, 0x10
_ATT_HEADER_BYTES = 3
_FIRST_PACKET_BYTES = 20  # until the MTU is exchanged
_RECEIVE_BYTES = 512  # the default cuts every write to 20 bytes, whatever the MTU
_ADVERTISING_US = 200_000
_FLAGS_FIELD, _UUID16_FIELD, _UUID128_FIELD, _NAME_FIELD = 1, 3, 7, 9
_DISCOVERABLE_LE_ONLY = b"\x06"
_HEART_RATE, _MEASUREMENT, _LOCATION, _CHEST = 0x180D, 0x2A37, 0x2A38, b"\x01"


class BlePort(Port):
    def __init__(self, name: str, heart_rate: bool) -> None:
        super().__init__(_FIRST_PACKET_BYTES)
        self._connection = self._measurement = None
        self._advertising = False
        self._radio = radio = bluetooth.BLE()
        radio.active(True)
        radio.config(gap_name=name, mtu=messages.MAX_PACKET_BYTES + _ATT_HEADER_BYTES)
        radio.irq(self._on_event)

        # Both services together take 194 of the 447 bytes that BTstack's table has free.
        uuid = bluetooth.UUID
        ours = uuid(messages.SERVICE_UUID)
        to_host = (uuid(messages.TO_HOST_UUID), _NOTIFY)
        to_board = (uuid(messages.TO_BOARD_UUID), _WRITE | _WRITE_NO_RESPONSE)
        services = [(ours, (to_host, to_board))]
        fields = _field(_FLAGS_FIELD, _DISCOVERABLE_LE_ONLY) + _field(_UUID128_FIELD, bytes(ours))
        if heart_rate:
            standard = uuid(_HEART_RATE)
            services.append((standard, ((uuid(_MEASUREMENT), _NOTIFY), (uuid(_LOCATION), _READ))))
            fields += _field(_UUID16_FIELD, bytes(standard))
        handles = radio.gatts_register_services(services)
        self._to_host, self._to_board = handles[0]
        radio.gatts_set_buffer(self._to_board, _RECEIVE_BYTES, True)
        if heart_rate:
            self._measurement, location = handles[1]
            radio.gatts_write(location, _CHEST)
        self._advertisement = fields
        self._scan_response = _field(_NAME_FIELD, name.encode())  # no room in the advertisement
        self._advertise()

    def _on_event(self, event: int, data: tuple) -> None:
        # An exception here would switch the handler off for good, so it only takes notes.
        if event in (_CONNECT, _DISCONNECT):
            self.connected = event == _CONNECT
            self._connection = data[0] if self.connected else None
            self._packet_bytes = _FIRST_PACKET_BYTES
            self._advertising = False
            self.visit += 1
        elif event == _MTU_EXCHANGED:
            self._packet_bytes = min(data[1] - _ATT_HEADER_BYTES, messages.MAX_PACKET_BYTES)

    def read(self) -> bytes:
        if self.connected:
            return self._radio.gatts_read(self._to_board)
        if not self._advertising:
            self._advertise()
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
        if self.connected and not (quiet and self._reads_heart_rate()):
            try:
                self._radio.gap_disconnect(self._connection)
            except OSError:
                pass  # it left by itself

    def close(self) -> None:
        self._radio.active(False)

    def _reads_heart_rate(self) -> bool:
        # BTstack raises no event for a subscription: it keeps the flag at the next handle.
        return self._measurement is not None and any(self._radio.gatts_read(self._measurement + 1))

    def _advertise(self) -> None:
        # What the last central left behind is not for the next one.
        self._waiting.clear()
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


def _field(kind: int, value: bytes) -> bytes:
    return bytes((len(value) + 1, kind)) + value
