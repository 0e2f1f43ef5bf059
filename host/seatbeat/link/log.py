"""The stored recording that a board or a strap is writing to."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from seatbeat.link.acknowledger import Acknowledger
from seatbeat.link.device import Device
from seatbeat.link.listener import Listener, Started
from seatbeat.link.options import RecordOptions
from seatbeat.recording.signals import Record
from seatbeat.store import Store, WaveBlock
from shared_dsp.clock import US_PER_S
from shared_dsp.records import Contact, LinkChange

GRACE_S = 30.0  # how long past its length a recording waits for a lost link


class Log:
    """Commits, and only then tells the listener. It begins once there is something to record."""

    def __init__(
        self,
        store: Store,
        device: Device,
        options: RecordOptions,
        listener: Listener,
        acknowledger: Acknowledger | None = None,
    ) -> None:
        self.store, self.listener = store, listener
        self._device, self._person = device, options.person
        self._acknowledger = acknowledger or Acknowledger()
        self.followers: list[Callable[[list[Record]], None]] = [listener.records]  # of each commit
        self._limit_us = round(options.seconds * US_PER_S) if options.seconds else math.inf
        self.recording = 0  # until it begins
        self.link_up = True
        self.link_changed_us = 0
        self._settled_us = 0
        self._zero_s = device.clock()  # recording time 0 on the device's clock

    def begin(self, now_us: int, notes: Mapping[str, Any]) -> None:
        """Make the recording, in which the present moment is `now_us`."""
        device = self._device
        started = datetime.now(UTC) - timedelta(microseconds=now_us)
        self.set_time(now_us)
        name = device.name.encode(errors="replace").decode()  # a path need not be valid Unicode
        self.recording = self.store.create_recording(
            started, name, self._person, device.synthetic, notes
        )
        self._acknowledger.set_clock(self._latest_us)
        crash = notes.get("crash")
        self.listener.started(
            Started(
                self.recording,
                started,
                name,
                device.synthetic,
                device.runtime,
                crash,
                device.read_as,
            )
        )

    def set_time(self, now_us: int) -> None:
        self._zero_s = self._device.clock() - now_us / US_PER_S

    def now_us(self) -> int:
        """Recording time, carried on by the host's clock while the device is silent."""
        return round((self._device.clock() - self._zero_s) * US_PER_S)

    def commit(
        self,
        records: Sequence[Record],
        waveforms: Sequence[WaveBlock] = (),
        cursor: tuple[str, Mapping[str, Any]] | None = None,
    ) -> None:
        kept = [record for record in records if record[0] <= self._limit_us]
        blocks = [block for block in waveforms if 0 <= block.start_us < self._limit_us]
        self.store.append(self.recording, kept, blocks, cursor)
        contacts = (record[0] for record in records if isinstance(record, Contact))
        self._settled_us = max(contacts, default=self._settled_us)
        if kept:
            self._tell(kept)

    def store_acknowledgements(self) -> None:
        if records := self._acknowledger.take():
            self.store.append(self.recording, records)
            self._tell(list(records))

    def refuse_acknowledgements(self) -> None:
        self._acknowledger.set_clock(None)

    def _tell(self, records: list[Record]) -> None:
        for follower in self.followers:
            follower(records)

    def _latest_us(self) -> int:
        """A fast virtual board's records outrun the host's clock between two statuses."""
        return max(self.now_us(), self._settled_us)

    def set_link(self, up: bool, reason: str = "") -> None:
        """Note a change: a loss from where the records stop, a return from now."""
        if up == self.link_up:
            return
        self.link_up = up
        self.link_changed_us = max(self.link_changed_us, self.now_us() if up else self._settled_us)
        self.commit([LinkChange(self.link_changed_us, int(up))])
        self.listener.link(up, reason)

    @property
    def is_complete(self) -> bool:
        """Whether it has the length that was asked for, or has waited in vain for the rest."""
        overdue = not self.link_up and self.now_us() > self._limit_us + GRACE_S * US_PER_S
        return self._settled_us >= self._limit_us or overdue
