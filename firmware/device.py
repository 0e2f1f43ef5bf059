"""The running board: it keeps sampling going, and answers what the links ask of it."""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_us  # type: ignore[attr-defined]

import machine
import ulab
from micropython import const

from shared_dsp.pipeline import ECG, PPG
from shared_dsp.records import MISSING_SAMPLES, Gap
from shared_dsp.wire.acknowledgement import Acknowledgement
from shared_dsp.wire.messages import NO_BATTERY
from shared_dsp.wire.settings import UNCHECKED, WITHOUT_RESTART

from . import VERSION, storage
from .copy_check import CopyCheck
from .drivers import battery
from .drivers.ads1292 import ELECTRODES, Ads1292
from .drivers.errors import ChipError
from .drivers.ring import FrameRing
from .link.backlog import BACKLOG_BYTES
from .link.links import Links
from .outlets import Outlets
from .sampler import Sampler, scales
from .timing import Uptime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from shared_dsp.wire.settings import Settings

_POLL_MS = const(50)
_LOAD_MEMORY_BITS = const(6)  # the load is a mean over some 64 polls
_RETRY_POLLS = const(100)
_RESTART_POLLS = const(40)  # time for the reply and the last records to get out
_WEIGH_POLLS = const(1200)  # a minute; to weigh the heap is to collect it and walk all of it
# Bit n says whether the LED is lit in tenth n of each two seconds.
_SAMPLING = const(0b1)
_LEADS_OFF = const(0b1001)
_FAULT = const(0x55555)


class Device:
    """With `halted`, the reason why, it serves the links and does not sample.

    Times are board time. The public methods from `silence` on are for the links.
    """

    def __init__(self, reset: str, halted: "str | None") -> None:
        self._ring = FrameRing(BACKLOG_BYTES)
        self.settings = storage.load_settings()
        self.fault = self._halted = halted
        self.restart_due = False
        self._reset = reset
        self._crash = storage.load_crash()
        self._chip = Ads1292()
        self._sampler: Sampler | None = None
        self._lost = [0, 0, 0]
        self._stopped_us = self._polls = self._wait_polls = self._busy_us = self._idle_us = 0
        self._restarting = False
        self.links = Links(self, self._ring.spare, storage.load_key())
        self._outlets = Outlets(self.links, self.settings)
        self._copy_check = CopyCheck(self.settings["mains_hz"])
        self._heap_free, self._weighed_at = 0, -_WEIGH_POLLS
        self._led = machine.Pin("LED", machine.Pin.OUT)
        self._lit = 0
        self._uptime = Uptime()

    def poll(self) -> None:
        """One pass of the main loop, and the sleep until the next."""
        began = ticks_us()
        self._keep_sampling()
        self._outlets.poll(self._uptime.now_us())
        self._blink()
        self._polls += 1
        busy_us = ticks_diff(ticks_us(), began)
        idle_ms = max(1, _POLL_MS - busy_us // 1000)
        self._busy_us += busy_us - (self._busy_us >> _LOAD_MEMORY_BITS)
        self._idle_us += idle_ms * 1000 - (self._idle_us >> _LOAD_MEMORY_BITS)
        sleep_ms(idle_ms)

    def finish(self) -> None:
        """Stop sampling for good, publish the last records, and tell the host so."""
        self._stop()
        self._halted = "finished"
        self._outlets.finish()

    def close(self) -> None:
        self._ring.stop()
        self._chip.convert(False)
        self._outlets.close()

    def silence(self, record: Acknowledgement) -> None:
        self._outlets.alarm.silence(record)

    def keep(self, from_us: int, to_us: int) -> None:
        """Send the signal between two times as strips, as far as it is held or yet to come."""
        self._outlets.recorder.keep(from_us, to_us)

    def save_settings(self, settings: "Settings") -> None:
        """Store them. The alarm's take effect at once, and the others by a restart."""
        changed = [name for name in settings if settings[name] != self.settings[name]]
        if not changed:
            return
        from .saving import save_settings

        save_settings(settings)
        self.settings = settings
        self._outlets.configure(settings)
        if any(name not in WITHOUT_RESTART for name in changed):
            self._restart()

    def restart_when_calm(self) -> None:
        """Restart shortly, unless an urgent alert is on or a strip is still to be sent."""
        outlets = self._outlets
        busy = outlets.alarm.watch.kind or outlets.recorder.is_keeping(self._uptime.last_us)
        if not (busy or self._restarting):
            self._restart()

    def health(self) -> tuple[int, int, int, int, int]:
        """Battery in percent, load in permille, free heap, and lost ECG and PPG samples."""
        if self._polls - self._weighed_at >= _WEIGH_POLLS:
            gc.collect()
            self._heap_free = gc.mem_free()  # type: ignore[attr-defined]
            self._weighed_at = self._polls
        cell_mv = battery.millivolts()
        return (
            battery.percent(cell_mv) if cell_mv else NO_BATTERY,
            1000 * self._busy_us // (self._busy_us + self._idle_us + 1),
            self._heap_free,
            self._lost[ECG],
            self._lost[PPG],
        )

    def describe(self) -> dict[str, object]:
        sampler = self._sampler
        if self._crash and storage.load_crash():  # a host has it now, so the next boot is clean
            from .saving import forget_crash

            forget_crash()
        return {
            "firmware": VERSION,
            "micropython": sys.version,
            "ulab": ulab.__version__,
            "chip": {0x53: "ADS1292", 0x73: "ADS1292R"}.get(self._chip.id),
            "ppg": bool(sampler and sampler.pulse and sampler.pulse.working),
            "microphone": self._microphone(),
            "alarm": self._outlets.alarm.state(),
            "fault": self.fault,
            "crash": self._crash,
            "reset": self._reset,
            "ecg_ppm": sampler and 10**15 // sampler.clock.period_ps - 10**6,
            "battery_mv": battery.millivolts(),
            "volts_per_count": scales(self.settings),
        }

    def self_test(self) -> list[list[object]]:
        """[name, passed, detail] for each check. It takes 1.7 s, which becomes a gap."""
        from . import self_test  # takes heap only once it is asked for

        self._stop()
        try:
            checks = self_test.check_converter(self._convert, self._ring, self.settings)
        except ChipError as error:
            checks = [self_test.Check("ADS1292", False, str(error))]
        self._stop()
        if self._copy_check.copies is not None:
            checks.append(self_test.check_microphone(self._copy_check.copies))
        checks.append(self_test.check_alarm(self._outlets.alarm))
        return [list(check) for check in checks]

    def _microphone(self) -> str:
        if not self.settings["microphone"]:
            return "off"
        copies = self._copy_check.copies
        if copies is None and self.settings["ecg"]:
            return UNCHECKED
        return "absent: channel 1 only copies the ECG" if copies else "on"

    def _restart(self) -> None:
        self._stop()
        self._restarting, self._wait_polls = True, _RESTART_POLLS

    def _keep_sampling(self) -> None:
        try:
            if self._sampler:
                self._sampler.poll()
            elif self._wait_polls:
                self._wait_polls -= 1
            elif self._restarting:
                self.restart_due = True
            elif not self._halted:
                self._start()
        except ChipError as error:
            self.fault, self._wait_polls = str(error), _RETRY_POLLS
            self._stop()

    def _convert(self, source: int) -> None:
        self._chip.convert(False)
        self._ring.stop()
        settings = self.settings
        self._chip.configure(settings["mic_gain"], settings["ecg_gain"], source, settings["ecg"])
        self._ring.start()
        self._chip.convert(True)

    def _start(self) -> None:
        self._convert(ELECTRODES)
        first = self._polls == 0
        sampler = Sampler(
            self._ring,
            self._outlets,
            self._copy_check,
            self._uptime,
            self.settings,
            self._lost,
            first,
        )
        self._sampler, self.fault = sampler, None
        if not first:
            length_ms = (sampler.clock.time_us(0) - self._stopped_us) // 1000
            self._lost[ECG] += length_ms
            self._outlets.publish([Gap(self._stopped_us, length_ms, MISSING_SAMPLES)])

    def _stop(self) -> None:
        sampler, self._sampler = self._sampler, None
        self._chip.convert(False)
        if sampler:
            sampler.finish(not self.fault)
            self._stopped_us = sampler.clock.time_us(sampler.index)
        self._ring.stop()

    def _blink(self) -> None:
        sampler = self._sampler
        pattern = (_SAMPLING if sampler.leads_on else _LEADS_OFF) if sampler else _FAULT
        lit = pattern >> (self._polls // 2 % 20) & 1
        if lit != self._lit:  # the LED hangs on the radio, so each write is a bus transfer
            self._lit = lit
            self._led(lit)
