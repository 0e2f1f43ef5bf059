"""The ECG and the microphone, from the ring to the pipeline and the links."""

from micropython import const

from shared_dsp.arrays import np
from shared_dsp.pipeline import ECG, MIC, Pipeline
from shared_dsp.records import MISSING_SAMPLES, OVERRUN, Gap

from .drivers import ChipError
from .drivers.ads1292 import RATE_HZ, volts_per_count
from .drivers.ring import FRAMES, FrameRing
from .link import Links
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
        self._scales = scales(settings)
        self._blocks = [np.zeros(_BLOCK) for scale in self._scales if scale]
        self.pulse = PulseSampler.find(uptime, lost)
        self._pipeline = Pipeline(
            clock,
            clock if settings["microphone"] else None,
            self.pulse and self.pulse.clock,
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
        ring, links = self._ring, self._links
        start = self.index % FRAMES
        blocks = [block[:count] for block in self._blocks]
        for channel, block in enumerate(blocks):
            ring.read(2 - channel, start, block)
            block *= self._scales[channel]
        off, garbled = _survey(ring.status(start, start + count))
        raw = links.wants_raw and ring.packed(start, start + count)
        # Only now is it known that nothing was overwritten while it was being copied.
        behind = ring.captured() - self.index
        if behind >= FRAMES:
            self._lose((behind - FRAMES) // _BLOCK * _BLOCK + 2 * _BLOCK, OVERRUN)
            return
        self._garbled = garbled == _BLOCK
        if garbled:
            self._lose(count, MISSING_SAMPLES)
            return
        time_us = self.clock.time_us(self.index)
        if raw:
            links.raw(time_us, self.clock.period_ps, raw)
        for channel, block in enumerate(blocks):
            links.preview(channel, time_us, block)
        self._feed_ecg(blocks[ECG], off)
        if len(blocks) > MIC:
            self._pipeline.feed(MIC, blocks[MIC])
        self.index += count

    def _feed_ecg(self, block: np.ndarray, off: "tuple | None") -> None:
        self.leads_on = not off
        first, stop = off or (len(block), len(block))
        if first:
            self._pipeline.feed(ECG, block[:first])
        if off:
            self._pipeline.skip(ECG, stop - first)
        if stop < len(block):
            self._pipeline.feed(ECG, block[stop:])

    def _lose(self, count: int, cause: int) -> None:
        start_us = self.clock.time_us(self.index)
        self.index += count
        self._lost[ECG] += count
        length_ms = (self.clock.time_us(self.index) - start_us) // 1000
        self._links.publish([Gap(start_us, length_ms, cause)])
        for channel in range(len(self._blocks)):
            self._pipeline.skip(channel, count)


def _survey(status: np.ndarray) -> tuple:
    """The span from the first to the last frame with a lead off, and how many are garbled."""
    if np.min(status) == _MARKER == np.max(status):
        return None, 0
    first, last, garbled = -1, 0, 0
    for i in range(len(status)):
        if status[i] & 0xF0 != _MARKER:
            garbled += 1
        elif status[i] & _LEADS_OFF:
            first, last = i if first < 0 else first, i
    return (first, last + 1) if first >= 0 else None, garbled
