"""Where the sampler's work goes: to the alarm, the event recorder and the links."""

from shared_dsp.arrays import np
from shared_dsp.clock import US_PER_S
from shared_dsp.pipeline import ECG, MIC
from shared_dsp.strips import MARGIN_S

from .alarm import Alarm
from .event_recorder import EventRecorder
from .link.links import Links

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from shared_dsp.wire.settings import Settings


class Outlets:
    """They outlast a sampler, so an alert and its strip go on across a gap."""

    def __init__(self, links: Links, settings: "Settings") -> None:
        self.links = links
        self.alarm = Alarm(settings)
        self.recorder = EventRecorder(settings["no_pulse_s"])

    def configure(self, settings: "Settings") -> None:
        self.alarm.configure(settings)
        self.recorder.make_room(settings["no_pulse_s"])

    def publish(self, records: "list[Any]") -> None:
        for record in records:
            if self.alarm.push(record):
                watch, margin_us = self.alarm.watch, MARGIN_S * US_PER_S
                self.recorder.keep(watch.start_us - margin_us, watch.raised_us + margin_us)
        self.links.publish(records)

    def trace(
        self, time_us: int, period_us: int, ecg: "np.ndarray | None", mic: "np.ndarray | None"
    ) -> None:
        """Take a piece of each channel that has one, in volts at 125 Hz."""
        if ecg is not None:
            self.recorder.add(ECG, time_us, period_us, ecg)
            self.links.preview(ECG, time_us, period_us, ecg)
        elif mic is not None:
            self.recorder.add(MIC, time_us, period_us, mic)
        if mic is not None:
            self.links.preview(MIC, time_us, period_us, mic)

    def poll(self, now_us: int) -> None:
        answer = self.alarm.poll(now_us)
        if answer:
            self.links.publish([answer])
        self._pass_a_strip()  # one at a time, so that none holds up the alert's own records
        self.links.poll(now_us)

    def finish(self) -> None:
        """Publish the strips that are still due, and tell the host that nothing follows."""
        self.recorder.flush()
        while self._pass_a_strip():
            pass
        self.links.finish()

    def close(self) -> None:
        self.alarm.close()
        self.links.close()

    def _pass_a_strip(self) -> bool:
        strip = self.recorder.take()
        if strip:
            self.links.publish([strip])
        return strip is not None
