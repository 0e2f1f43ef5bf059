"""The running board: it keeps sampling going, and answers what the links ask of it."""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_us  # type: ignore[attr-defined]

import machine
import ulab
from micropython import const

from shared_dsp.pipeline import ECG, PPG
from shared_dsp.records import MISSING_SAMPLES, Gap

from . import VERSION, storage
from .drivers import ChipError, battery
from .drivers.ads1292 import ELECTRODES, Ads1292
from .drivers.ring import FrameRing
from .link.links import BACKLOG_BYTES, Links
from .sampler import Sampler, scales
from .timing import Uptime

_POLL_MS = const(50)
_LOAD_MEMORY_BITS = const(6)  # the load is a mean over some 64 polls
_RETRY_POLLS = const(100)
_RESTART_POLLS = const(40)  # time for the reply and the last records to get out
_NO_BATTERY = const(255)
# Bit n says whether the LED is lit in tenth n of each two seconds.
_SAMPLING = const(0b1)
_LEADS_OFF = const(0b1001)
_FAULT = const(0x55555)


class Device:
    """With `halted`, the reason why, it serves the links and does not sample."""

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
        self._led = machine.Pin("LED", machine.Pin.OUT)
        self._lit = 0
        self._uptime = Uptime()

    def poll(self) -> None:
        """One pass of the main loop, and the sleep until the next."""
        began = ticks_us()
        self._keep_sampling()
        self.links.poll(self._uptime.now_us())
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
        self.links.finish()

    def close(self) -> None:
        self._ring.stop()
        self._chip.convert(False)
        self.links.close()

    def save_settings(self, settings: dict) -> None:
        """Store them, and restart shortly to put them into effect."""
        from .saving import save_settings

        if settings == self.settings:
            return
        self._stop()
        save_settings(settings)
        self.settings = settings
        self._restarting, self._wait_polls = True, _RESTART_POLLS

    def health(self) -> tuple:
        gc.collect()
        cell_mv = battery.millivolts()
        return (
            battery.percent(cell_mv) if cell_mv else _NO_BATTERY,
            1000 * self._busy_us // (self._busy_us + self._idle_us + 1),
            gc.mem_free(),  # type: ignore[attr-defined]
            self._lost[ECG],
            self._lost[PPG],
        )

    def describe(self) -> dict:
        sampler = self._sampler
        if self._crash and storage.load_crash():  # a host has it now, so the next boot is clean
            from .saving import forget_crash

            if not self._ring.in_sram:
                self._stop()  # PSRAM may be out of the DMA's reach while flash is written
            forget_crash()
        return {
            "firmware": VERSION,
            "micropython": sys.version,
            "ulab": ulab.__version__,
            "chip": {0x53: "ADS1292", 0x73: "ADS1292R"}.get(self._chip.id),
            "ppg": bool(sampler and sampler.pulse and sampler.pulse.working),
            "fault": self.fault,
            "crash": self._crash,
            "reset": self._reset,
            "ecg_ppm": sampler and 10**15 // sampler.clock.period_ps - 10**6,
            "battery_mv": battery.millivolts(),
            "volts_per_count": scales(self.settings),
        }

    def self_test(self) -> list:
        """Takes 1.5 s, which becomes a gap."""
        from .self_test import check  # takes heap only once it is asked for

        self._stop()
        try:
            results = check(self._convert, self._ring, self.settings)
        except ChipError as error:
            results = [["ADS1292", False, str(error)]]
        self._stop()
        return results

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
        self._chip.configure(self.settings["mic_gain"], self.settings["ecg_gain"], source)
        self._ring.start()
        self._chip.convert(True)

    def _start(self) -> None:
        self._convert(ELECTRODES)
        first = self._polls == 0
        sampler = Sampler(self._ring, self.links, self._uptime, self.settings, self._lost, first)
        self._sampler, self.fault = sampler, None
        if not first:
            length_ms = (sampler.clock.time_us(0) - self._stopped_us) // 1000
            self._lost[ECG] += length_ms
            self.links.publish([Gap(self._stopped_us, length_ms, MISSING_SAMPLES)])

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
