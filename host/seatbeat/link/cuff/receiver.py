"""A cuff as its users see it: something to poll, which never holds up a recording."""

import queue
import threading
import time
from contextlib import closing
from datetime import UTC, datetime
from typing import Self

from seatbeat.link.cuff.measurement import Burst
from seatbeat.link.cuff.sifting import Delivery, Sifter
from seatbeat.link.device import LinkError

REST_S = 2.0  # between visits, for a cuff that stays on the air
WAIT_STEP_S = 0.2


class Cuff:
    """No cuff at all, and the interface of the others."""

    synthetic = False

    def poll(self, started: datetime, now_s: float) -> list[Delivery]:
        """What has come since the last call, `now_s` into a recording that began at `started`."""
        return []

    def wait(self, asked: datetime) -> list[Delivery]:
        """The next news, after the user was `asked` for a reading."""
        while not (deliveries := self.poll(asked, (datetime.now(UTC) - asked).total_seconds())):
            time.sleep(WAIT_STEP_S)
        return deliveries


class RadioCuff(Cuff):
    """Listens on a thread of its own, from entering to leaving."""

    def __init__(self, address: str, sifter: Sifter) -> None:
        self._address, self._sifter = address, sifter
        self._news: queue.SimpleQueue[Burst | str] = queue.SimpleQueue()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="cuff", daemon=True)

    def __enter__(self) -> Self:
        from seatbeat.link.ble import Radio

        with Radio() as radio:
            radio.scan(0)  # refuses now, if there is no Bluetooth to listen with
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        from seatbeat.link.cuff.ble import LOOK_S

        self._stop.set()
        self._thread.join(LOOK_S + REST_S)

    def poll(self, started: datetime, now_s: float) -> list[Delivery]:
        deliveries = []
        while not self._news.empty():
            news = self._news.get()
            if isinstance(news, Burst):
                deliveries += self._sifter.sift(news, started)
            else:
                deliveries.append(Delivery(now_s, None, news))
        return deliveries

    def _listen(self) -> None:
        from seatbeat.link.ble import Radio
        from seatbeat.link.cuff.ble import BleCuff

        told = None
        with Radio() as radio:
            cuff = BleCuff(radio, self._address)
            while not self._stop.is_set():
                try:
                    with closing(cuff.bursts()) as bursts:
                        for burst in bursts:
                            if burst:
                                self._news.put(burst)
                                told = None
                            if self._stop.is_set():
                                break
                except LinkError as error:
                    if str(error) != told:
                        self._news.put(told := str(error))
                self._stop.wait(REST_S)
