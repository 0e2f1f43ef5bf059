"""Cuff readings during a drive, whether a cuff sent them or someone typed them."""

from collections.abc import Iterator

from seatbeat.analysis.span import History
from seatbeat.errors import SeatbeatError
from seatbeat.link import Started
from seatbeat.link.cuff import Cuff, Delivery
from seatbeat.monitor.mailbox import Message
from seatbeat.pressure.live import LiveCalibration
from seatbeat.pressure.personal import readings


class CuffReadings:
    """Stores each reading, refits the person, and gives the fields of a `cuff` message."""

    def __init__(
        self, cuff: Cuff, calibration: LiveCalibration, started: Started, history: History
    ) -> None:
        self._cuff, self._calibration = cuff, calibration
        self._started, self._history = started.started, history

    def typed(self, text: str, time_s: float) -> Message:
        """A reading that is refused raises SeatbeatError, for whoever typed it."""
        return self._store(Delivery(time_s, readings.parse(text)), "typed")

    def poll(self, now_s: float) -> Iterator[Message]:
        """All that the cuff has sent since the last call. A refused reading has only a note."""
        try:
            deliveries = self._cuff.poll(self._started, now_s)
        except SeatbeatError as error:  # no trouble with a cuff may end the watch on the heart
            deliveries = [Delivery(now_s, None, f"the cuff cannot be read: {error}")]
        for delivery in deliveries:
            try:
                yield self._store(delivery, "cuff")
            except SeatbeatError as error:
                note = f"the cuff's reading is not used: {error}"
                yield self._store(Delivery(delivery.time_s, None, note), "cuff")

    def _store(self, delivery: Delivery, source: str) -> Message:
        time_s, reading, note, synthetic = delivery
        warning = reading and self._calibration.add(reading, self._history, time_s, synthetic)
        return {
            "time_s": round(time_s, 3),
            "source": source,
            "sbp": reading and reading.sbp,
            "dbp": reading and reading.dbp,
            "note": "; ".join(filter(None, (note, warning))) or None,
        }
