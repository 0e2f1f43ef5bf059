"""The ECG and the microphone, from the ring to the pipeline and the outlets."""

from micropython import const

from shared_dsp.arrays import np
from shared_dsp.clock import PS_PER_US
from shared_dsp.pipeline import ECG, MIC, Pipeline
from shared_dsp.records import MISSING_SAMPLES, OVERRUN, Gap

from .copy_check import CopyCheck, without_microphone
from .drivers.ads1292 import RATE_HZ, volts_per_count
from .drivers.errors import ChipError
from .drivers.ring import FRAMES, FrameRing
from .event_recorder import PIECE_SAMPLES
from .outlets import Outlets
from .pulse_sampler import PulseSampler
from .timing import Steering, Uptime

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from shared_dsp.wire.settings import Settings

_BLOCK = const(256)  # frames; it divides the ring, so no block straddles the wrap
_STEP = const(8)  # frames averaged into one sample of a trace
_DELAY_US = const(1575)  # the chip's filter takes 1.5 samples, and a frame 75 us to read
_MARKER_BITS = const(0xF0)
_MARKER = const(0xC0)  # the top four bits of every status word
_LEADS_OFF = const(0x06)  # IN2N and IN2P
_IDLE_POLLS = const(4)  # in a row without a frame: the chip has stopped


def scales(settings: "Settings") -> tuple[float | None, float | None]:
    """Signed volts per count of the ECG and of the microphone; None for one that is off."""
    ecg = settings["ecg_polarity"] * volts_per_count(settings["ecg_gain"])
    mic = settings["mic_polarity"] * volts_per_count(settings["mic_gain"])
    return ecg if settings["ecg"] else None, mic if settings["microphone"] else None


class Sampler:
    """One unbroken run of a chip that has just begun to convert. Raises ChipError if it fails.

    `lost` counts lost samples by channel. With `first`, board time starts at the first sample.
    """

    def __init__(
        self,
        ring: FrameRing,
        outlets: Outlets,
        copy_check: CopyCheck,
        uptime: Uptime,
        settings: "Settings",
        lost: list[int],
        first: bool,
    ) -> None:
        self._ring, self._outlets, self._copy_check, self._lost = ring, outlets, copy_check, lost
        self._steering = Steering("ADS1292", RATE_HZ, _DELAY_US, ring.captured, uptime)
        clock = self.clock = self._steering.clock
        if first:
            uptime.last_us -= clock.time_us(0)
            self._steering.anchor(0, 0)
        # As arrays, since ulab would make one of a number each time.
        self._scales = {
            channel: np.array([scale]) for channel, scale in enumerate(scales(settings)) if scale
        }
        self._block = np.zeros(_BLOCK)
        self._rows = self._block.reshape((PIECE_SAMPLES, _STEP))
        self._weights = np.ones(_STEP) / _STEP
        try:
            self.pulse: PulseSampler | None = PulseSampler(uptime, lost)
        except (OSError, ChipError):
            self.pulse = None
        self._pipeline = Pipeline(
            clock if settings["ecg"] else None,
            clock if settings["microphone"] else None,
            self.pulse.clock if self.pulse else None,
            settings["mains_hz"],
            tuple(settings["bf_curve"]),
        )
        self.index = 0  # of the next frame
        self.leads_on, self._garbled = True, False
        self._captured = self._idle_polls = 0

    def poll(self) -> None:
        captured = self._ring.captured()
        self._idle_polls = self._idle_polls + 1 if captured == self._captured else 0
        self._captured = captured
        if self._idle_polls == _IDLE_POLLS:
            raise ChipError("the ADS1292 has stopped; check its power and wires")
        if self._garbled:
            raise ChipError("the ADS1292's frames are garbled; check its wires")
        if self.pulse:
            self.pulse.poll(self._pipeline)
        if captured - self.index < _BLOCK:
            return
        # The first block sets the rate, before any beat is timed.
        if self.index == 0 or captured - self._steering.index >= RATE_HZ:
            self._steering.observe()
        while captured - self.index >= _BLOCK:
            self._take(self._block)
            self._publish(self._pipeline.drain())

    def finish(self, trusted: bool) -> None:
        """Publish the last records, with what is left in the ring if that is `trusted`."""
        captured = self._ring.captured()
        while trusted and self.index < captured:
            self._take(self._block[: min(_BLOCK, captured - self.index)])
        if self.pulse:
            self.pulse.finish(self._pipeline)
        self._publish(self._pipeline.finish())

    def _publish(self, records: "list[Any]") -> None:
        self._outlets.publish(without_microphone(records) if self._copy_check.copies else records)

    def _take(self, block: np.ndarray) -> None:
        """Pass on so many frames as fit in `block`, through which each channel goes in turn."""
        ring, links, count = self._ring, self._outlets.links, len(block)
        start, time_us = self.index % FRAMES, self.clock.time_us(self.index)
        has_ecg = ECG in self._scales
        off_from, off_to, garbled = _survey(ring.status(start, start + count))
        raw = links.wants_raw and ring.packed(start, start + count)
        if not self._read(ECG if has_ecg else MIC, block):
            self._lose((ring.captured() - self.index - FRAMES // 2) // _BLOCK * _BLOCK, OVERRUN)
            return
        self._garbled = garbled == _BLOCK
        if garbled:
            self._lose(count, MISSING_SAMPLES)
            return
        if raw:
            links.raw(time_us, self.clock.period_ps, raw)
        ecg = self._feed_ecg(block, off_from, off_to) if has_ecg else None
        mic = None
        if MIC in self._scales:
            if not has_ecg or self._read(MIC, block):
                mic = self._feed_mic(block, ecg)
            else:
                self._pipeline.skip(MIC, count)
        period_us = (_STEP * self.clock.period_ps + PS_PER_US // 2) // PS_PER_US
        middle_us = time_us + period_us * (_STEP - 1) // (2 * _STEP)  # of the first frames averaged
        self._outlets.trace(middle_us, period_us, ecg, mic)
        self.index += count

    def _feed_ecg(self, block: np.ndarray, off_from: int, off_to: int) -> "np.ndarray | None":
        """Gives its trace, but none with a lead off: a flat line would look like an arrest."""
        self.leads_on = off_from == off_to
        if self.leads_on:
            trace = self._trace(block)
            self._pipeline.feed(ECG, block)
            return trace
        if off_from:
            self._pipeline.feed(ECG, block[:off_from])
        self._pipeline.skip(ECG, off_to - off_from)
        if off_to < len(block):
            self._pipeline.feed(ECG, block[off_to:])
        return None

    def _feed_mic(self, block: np.ndarray, ecg: "np.ndarray | None") -> "np.ndarray | None":
        """Gives its trace, unless the channel only copies the ECG, whose trace is `ecg`."""
        trace = self._trace(block)
        if ecg is not None and trace is not None:
            self._copy_check.push(ecg, trace)
        if self._copy_check.copies:
            self._pipeline.skip(MIC, len(block))
            return None
        self._pipeline.feed(MIC, block)
        return trace

    def _trace(self, block: np.ndarray) -> "np.ndarray | None":
        """The block at 125 Hz. Only the last of a run is too short for that."""
        return np.dot(self._rows, self._weights) if len(block) == _BLOCK else None

    def _read(self, channel: int, block: np.ndarray) -> bool:
        """In volts. Whether the DMA has overtaken it can be known only after the copy."""
        self._ring.read(2 - channel, self.index % FRAMES, block)
        block *= self._scales[channel]
        return self._ring.captured() - self.index < FRAMES

    def _lose(self, count: int, cause: int) -> None:
        start_us = self.clock.time_us(self.index)
        self.index += count
        self._lost[ECG] += count
        length_ms = (self.clock.time_us(self.index) - start_us) // 1000
        self._outlets.publish([Gap(start_us, length_ms, cause)])
        for channel in self._scales:
            self._pipeline.skip(channel, count)


def _survey(status: np.ndarray) -> tuple[int, int, int]:
    """The span of the frames with a lead off, empty and at the end if none, and the garbled."""
    first = stop = count = len(status)
    garbled = 0
    least = np.min(status)
    alike = least == np.max(status)  # as a rule they are
    step = count if alike else 1
    for i, byte in enumerate((least,) if alike else status):
        if byte & _MARKER_BITS != _MARKER:
            garbled += step
        elif byte & _LEADS_OFF:
            first, stop = min(first, i), i + step
    return first, stop, garbled
