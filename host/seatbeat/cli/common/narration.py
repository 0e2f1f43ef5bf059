"""What a recording says on standard error as it goes."""

from seatbeat.cli.common.inputs import say_how_read
from seatbeat.cli.common.output import complain
from seatbeat.link import Listener, Started, Status
from seatbeat.progress import Progress
from seatbeat.recording.signals import Record
from shared_dsp.clock import US_PER_S
from shared_dsp.records import Contact, Gap

LOW_BATTERY_PERCENT = 10


class Narrator(Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._last_status: Status | None = None
        self._battery_low = False
        self.read_as: str | None = None
        self.gaps = self.link_losses = self.lost_raw_blocks = 0

    def started(self, started: Started) -> None:
        self.read_as = started.read_as
        say_how_read(started.name, started.read_as)
        synthetic = " (synthetic)" if started.synthetic else ""
        runtime = f" on {started.runtime}" if started.runtime else "; Ctrl-C ends it"
        complain(f"recording {started.recording} from {started.name}{synthetic}{runtime}")
        if started.crash:
            complain(f"the board had crashed: {started.crash}")

    def records(self, records: list[Record]) -> None:
        for record in records:
            self.gaps += isinstance(record, Gap)
            if isinstance(record, Contact):
                self._progress.update(record.time_us / US_PER_S)

    def status(self, status: Status) -> None:
        last, self._last_status = self._last_status or status, status
        self.lost_raw_blocks += max(0, status.lost_raw_blocks - last.lost_raw_blocks)
        percent = status.battery_percent
        if percent is not None and percent <= LOW_BATTERY_PERCENT and not self._battery_low:
            self._battery_low = True
            complain(f"the board's battery is at {percent} %")

    def link(self, up: bool, reason: str) -> None:
        self.link_losses += not up
        news = "the link is back" if up else "the link is lost, trying again"
        complain(f"{news}: {reason}" if reason else news)

    def note(self, text: str) -> None:
        complain(text)
