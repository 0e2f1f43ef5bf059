"""Collecting a cuff's measurements through bleak."""

import asyncio
import contextlib
import time
from collections.abc import Generator
from datetime import UTC, datetime, timedelta

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice

from seatbeat.link.ble import CONNECT_TIMEOUT_S, STEP_TIMEOUT_S, Radio
from seatbeat.link.cuff.measurement import CLOCK_UUIDS, MEASUREMENT_UUID, Burst, read_time
from seatbeat.link.device import LinkError

LOOK_S = 3.0
PAIR_TIMEOUT_S = 30.0
QUIET_S = 1.0  # without a packet, which ends a burst
STORED_S = 5.0  # stored readings come within this of subscribing, and later ones are live


class BleCuff:
    """A cuff is off the air until it has measured. Then it sends what it holds, and hangs up."""

    def __init__(self, radio: Radio, address: str) -> None:
        self._radio, self._address = radio, address
        self._was_silent = False

    def bursts(self) -> Generator[Burst | None]:
        """Look for the cuff once, and stay while it does. None comes when nothing else has."""
        look = BleakScanner.find_device_by_address(self._address, LOOK_S)
        device = self._radio.run("scanning", look, LOOK_S + STEP_TIMEOUT_S)
        if device is None:
            self._was_silent = True
            yield None
        else:
            yield from self._visit(device)

    def _visit(self, device: BLEDevice) -> Generator[Burst | None]:
        radio, client = self._radio, BleakClient(device, timeout=CONNECT_TIMEOUT_S)
        packets: list[bytearray] = []
        try:
            radio.run("connecting to the cuff", client.connect(), CONNECT_TIMEOUT_S)
            # Some cuffs need no pairing, and macOS pairs unasked. Subscribing shows who is right.
            with contextlib.suppress(LinkError, NotImplementedError):
                radio.run("pairing with the cuff", client.pair(), PAIR_TIMEOUT_S)
            clock_error = self._clock_error(client)
            subscribe = client.start_notify(MEASUREMENT_UUID, lambda _, data: packets.append(data))
            try:
                radio.run("subscribing to the cuff", subscribe, STEP_TIMEOUT_S)
            except LinkError as error:
                if not packets:  # a quick cuff has sent them and hung up by now
                    raise LinkError(
                        f"the cuff at {self._address} gives no readings; "
                        "put it in pairing mode, or pair it in the system's settings"
                    ) from error
            live_from = time.monotonic() + STORED_S
            while client.is_connected or packets:
                count = len(packets)
                radio.run("listening", asyncio.sleep(QUIET_S), QUIET_S + STEP_TIMEOUT_S)
                if not packets or (len(packets) > count and client.is_connected):
                    self._was_silent |= not packets and time.monotonic() > live_from
                    yield None
                    continue
                now = datetime.now(UTC)
                clock = None if clock_error is None else now.replace(tzinfo=None) + clock_error
                burst = Burst(list(map(bytes, packets)), now, clock, self._was_silent)
                packets.clear()
                self._was_silent = False
                yield burst
        finally:
            with contextlib.suppress(LinkError):
                radio.run("disconnecting", client.disconnect(), STEP_TIMEOUT_S)

    def _clock_error(self, client: BleakClient) -> timedelta | None:
        """How far the cuff's clock is ahead of UTC, if it says. It is never set from here."""
        for uuid in CLOCK_UUIDS:
            with contextlib.suppress(LinkError):
                read = client.read_gatt_char(uuid)
                fields = self._radio.run("reading its clock", read, STEP_TIMEOUT_S)
                if clock := read_time(bytes(fields)):
                    return clock - datetime.now(UTC).replace(tzinfo=None)
        return None
