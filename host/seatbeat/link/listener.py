"""What a recording tells as it goes. All times are recording time."""

from datetime import datetime
from typing import NamedTuple

from seatbeat.link.payloads import BoardStatus
from seatbeat.recording.signals import Floats, Record
from shared_dsp.wire.messages import NO_BATTERY


class Started(NamedTuple):
    recording: int
    started: datetime  # UTC of time 0
    name: str
    synthetic: bool
    runtime: str | None  # of a virtual board
    crash: str | None  # why the board last crashed
    read_as: str | None = None  # how the file that a virtual board replays was understood


class Status(NamedTuple):
    """A board's health. The counts run from its start."""

    time_us: int
    battery_percent: int | None
    cpu_percent: float
    heap_free: int
    lost_samples: int
    lost_ppg_samples: int
    lost_batches: int  # pushed out of the backlog, perhaps before this recording
    lost_raw_blocks: int
    bad_frames: int

    @classmethod
    def of(cls, sent: BoardStatus, offset_us: int = 0) -> "Status":
        return cls(
            sent.time_us + offset_us,
            None if sent.battery_percent == NO_BATTERY else sent.battery_percent,
            sent.cpu_permille / 10,
            sent.heap_free,
            sent.lost_samples,
            sent.lost_ppg_samples,
            sent.lost_batches,
            sent.lost_raw_blocks,
            sent.bad_frames,
        )


class Preview(NamedTuple):
    """A piece of a live trace, filtered for the eye and not for measurement."""

    channel: str  # "ecg" or "apex"
    time_us: int
    rate_hz: float
    volts: Floats


class Listener:
    """Override what you need. Calls come on the recording's thread, so keep them short."""

    def started(self, started: Started) -> None:
        """The recording exists."""

    def records(self, records: list[Record]) -> None:
        """These were committed, in this order."""

    def status(self, status: Status) -> None:
        """Every 2 s, from a board."""

    def preview(self, preview: Preview) -> None:
        """Four times a second for each trace, if the options ask for it."""

    def link(self, up: bool, reason: str) -> None:
        """The link was lost or is back; a `LinkChange` record says the same."""

    def note(self, text: str) -> None:
        """Something that the user should know, though the recording goes on."""
