"""The ECG and the microphone, from the ring to the pipeline and the links."""

from micropython import const

from shared_dsp.arrays import np
from shared_dsp.pipeline import ECG, MIC, Pipeline
from shared_dsp.records import MISSING_SAMPLES, OVERRUN, Gap

from .drivers import ChipError
from .drivers.ads1292 import RATE_HZ, volts_per_count
from .drivers.ring import FRAMES, FrameRing
from .link.links import Links
from .pulse_sampler import PulseSampler
from .timing import Steering, Uptime

_BLOCK = const(256)  # frames; it divides the ring, so no block straddles the wrap
_DELAY_US = const(1575)  # the chip's filter takes 1.5 samples, and a frame 75 us to read
_MARKER = const(0xC0)  # the top four bits of every status word
_LEADS_OFF = const(0x06)  # IN2N and IN2P
_IDLE_POLLS = const(4)


def scales(settings: dict) -> tuple:
    """Signed volts per count of the ECG and of the microphone, which may be None."""
    ecg = settings["ecg_polarity"] * volts_per_count(settings["ecg_gain"])
    mic = settings["mic_polarity"] * volts_per_count(settings["mic_gain"])
    return ecg, mic if settings["microphone"] else None


class Sampler:
    """One unbroken run of a chip that has just begun to convert. Raises ChipError if it fails.

    `lost` counts lost samples by channel. With `first`, board time starts at the first sample.
    """

    def __init__(
        self, ring: FrameRing, links: Links, uptime: Uptime, settings: dict, lost: list, first: bool
    ) -> None:
        self._ring, self._links, self._lost = ring, links, lost
        self._steering = Steering("ADS1292", RATE_HZ, _DELAY_US, ring.captured, uptime)
        clock = self.clock = self._steering.clock
        if first:
            uptime.last_us -= clock.time_us(0)
            self._steering.anchor(0, 0)
        self._scales = [np.array([scale]) for scale in scales(settings) if scale]
        self._block = np.zeros(_BLOCK)
        try:
            self.pulse: PulseSampler | None = PulseSampler(uptime, lost)
        except (OSError, ChipError):
            self.pulse = None
        self._pipeline = Pipeline(
            clock,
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
            self._take(_BLOCK)
            self._links.publish(self._pipeline.drain())

    def finish(self, trusted: bool) -> None:
        """Publish the last records, with what is left in the ring if that is `trusted`."""
        captured = self._ring.captured()
        while trusted and self.index < captured:
            self._take(min(_BLOCK, captured - self.index))
        if self.pulse:
            self.pulse.finish(self._pipeline)
        self._links.publish(self._pipeline.finish())

    def _take(self, count: int) -> None:
        ring, links, pipeline = self._ring, self._links, self._pipeline
        start, time_us = self.index % FRAMES, self.clock.time_us(self.index)
        block = self._block if count == _BLOCK else self._block[:count]
        first, stop, garbled = _survey(ring.status(start, start + count))
        raw = links.wants_raw and ring.packed(start, start + count)
        if not self._read(ECG, block):
            self._lose((ring.captured() - self.index - FRAMES // 2) // _BLOCK * _BLOCK, OVERRUN)
            return
        self._garbled = garbled == _BLOCK
        if garbled:
            self._lose(count, MISSING_SAMPLES)
            return
        if raw:
            links.raw(time_us, self.clock.period_ps, raw)
        self.leads_on = first == stop
        if self.leads_on:  # a flat line would look like a stopped heart
            links.preview(ECG, time_us, block)
        if first:
            pipeline.feed(ECG, block if first == count else block[:first])
        if first < stop:
            pipeline.skip(ECG, stop - first)
        if stop < count:
            pipeline.feed(ECG, block[stop:])
        if len(self._scales) > MIC:
            if self._read(MIC, block):
                links.preview(MIC, time_us, block)
                pipeline.feed(MIC, block)
            else:
                pipeline.skip(MIC, count)
        self.index += count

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
        self._links.publish([Gap(start_us, length_ms, cause)])
        for channel in range(len(self._scales)):
            self._pipeline.skip(channel, count)


def _survey(status: np.ndarray) -> tuple:
    """The span of the frames with a lead off, empty and at the end if none, and the garbled."""
    first = stop = count = len(status)
    garbled = 0
    step = count if np.min(status) == np.max(status) else 1  # as a rule they are all alike
    for i in range(0, count, step):
        if status[i] & 0xF0 != _MARKER:
            garbled += step
        elif status[i] & _LEADS_OFF:
            first, stop = min(first, i), i + step
    return first, stop, garbled
