"""The optional PPG, from its FIFO to the pipeline, on the same time base as the ECG."""

from micropython import const

from shared_dsp.arrays import np
from shared_dsp.pipeline import PPG, Pipeline

from .drivers.errors import ChipError
from .drivers.max30102 import BURST_SAMPLES, RATE_HZ, Max30102
from .timing import Steering, Uptime

_BLOCK = const(12)
_POLLS_PER_S = const(20)
_DELAY_US = const(9000)  # from the middle of the eight averaged light pulses to the last one's end


class PulseSampler:
    """The FIFO holds only 640 ms. After a loss the chip is started afresh, and the clock says
    how many samples to skip, as the chip's overflow counter saturates.
    """

    def __init__(self, uptime: Uptime, lost: list[int]) -> None:
        self._uptime, self._lost = uptime, lost
        self._chip = Max30102()
        self._chip.start()
        self._block = np.zeros(_BLOCK)
        self._slots = memoryview(self._block)  # ulab allocates 300 B to set one element
        self._given = self._held = 0  # samples fed or skipped, and samples in the block
        self._steering = Steering("MAX30102", RATE_HZ, _DELAY_US, self._count, uptime)
        self.clock = self._steering.clock
        self._polls = 0
        self.working = True

    def poll(self, pipeline: Pipeline) -> None:
        self._polls = (self._polls + 1) % _POLLS_PER_S
        try:
            if self.working:
                self._drain(pipeline)
                if self._polls == 0:
                    self._steering.observe()
            elif self._polls == 0:
                self._recover(pipeline)
        except (OSError, ChipError):
            if self.working:
                self.working, self._polls = False, -1  # try at the next poll, then once a second

    def finish(self, pipeline: Pipeline) -> None:
        self._feed(pipeline)
        try:
            self._chip.stop()
        except OSError:
            pass  # unplugged, so dark already

    def _count(self) -> int:
        return self._given + self._held + self._chip.waiting()

    def _drain(self, pipeline: Pipeline) -> None:
        waiting = self._chip.waiting()
        while waiting:
            count = min(waiting, BURST_SAMPLES, _BLOCK - self._held)
            self._chip.read(count, self._slots, self._held)
            self._held += count
            waiting -= count
            if self._held == _BLOCK:
                self._feed(pipeline)

    def _feed(self, pipeline: Pipeline) -> None:
        if self._held:
            pipeline.feed(PPG, self._block if self._held == _BLOCK else self._block[: self._held])
        self._given += self._held
        self._held = 0

    def _recover(self, pipeline: Pipeline) -> None:
        self._feed(pipeline)
        self._skip(pipeline, self.clock.index(self._uptime.now_us()) - self._given)
        self._chip.start()
        index, time_us = self._steering.catch()
        skipped = max(0, self.clock.index(time_us + 500_000 // RATE_HZ) - index)
        self._skip(pipeline, skipped)
        self._steering.anchor(index + skipped, time_us)
        self.working = True

    def _skip(self, pipeline: Pipeline, count: int) -> None:
        if count > 0:
            pipeline.skip(PPG, count)
            self._given += count
            self._lost[PPG] += count
