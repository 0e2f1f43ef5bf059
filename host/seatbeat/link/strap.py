"""Receiving from a standard heart-rate strap.

A strap sends intervals with no time and no counter, several to a packet. So beats are timed by
adding the intervals up; the host's clock only places the first, and shows when some are missing.
"""

import struct
import threading
from contextlib import closing

from seatbeat.errors import SeatbeatError
from seatbeat.link.device import Device, LinkError
from seatbeat.link.log import Log
from seatbeat.link.options import RecordOptions
from shared_dsp.clock import US_PER_S
from shared_dsp.intervals import IntervalPipeline

WIDE_RATE, IN_CONTACT, SENSES_CONTACT, HAS_ENERGY, HAS_INTERVALS = 0x01, 0x02, 0x04, 0x08, 0x10
TICKS_PER_S = 1024

READ_S = 0.25
MAX_LAG_US = 2_500_000  # a strap notifies every second; a later beat has lost some before it
NO_INTERVALS_S = 5.0
SILENCE_S = 10.0
FIRST_INTERVAL_S = 40.0


def read_intervals(packet: bytes) -> list[int]:
    """The RR intervals of a Heart Rate Measurement in 1/1024 s; none if it is off the skin."""
    flags = packet[0] if packet else 0
    if not flags & HAS_INTERVALS or flags & (SENSES_CONTACT | IN_CONTACT) == SENSES_CONTACT:
        return []
    values = packet[1 + (2 if flags & WIDE_RATE else 1) + (2 if flags & HAS_ENERGY else 0) :]
    if len(values) % 2:
        return []
    return [ticks for (ticks,) in struct.iter_unpack("<H", values) if ticks]


class StrapReceiver:
    def __init__(self, device: Device, log: Log, options: RecordOptions) -> None:
        if options.raw:
            raise SeatbeatError(f"{device.name} is a strap and sends no waveform; leave out --raw")
        self._device, self._log = device, log
        self._pipeline = IntervalPipeline()
        self._run_us = 0  # the first beat of this unbroken run
        self._ticks = 0  # from there to the last beat
        self._broken = True

    def receive(self, stop: threading.Event) -> None:
        """Receive over one connection until the recording is done, or raise LinkError."""
        try:
            self._listen(stop)
        finally:
            self._flush()
        if self._log.recording:
            self._log.commit(self._pipeline.finish())

    def _listen(self, stop: threading.Event) -> None:
        device, log = self._device, self._log
        self._broken = True
        with closing(device.connect()) as transport:
            packet_s = interval_s = device.clock()
            while not (stop.is_set() or log.is_complete):
                packets = transport.read(READ_S)
                now_s = device.clock()
                intervals = [ticks for packet in packets for ticks in read_intervals(packet)]
                if packets:
                    packet_s = now_s
                if intervals:
                    interval_s = now_s
                    self._take(intervals)
                log.store_acknowledgements()
                self._watch(now_s - packet_s, now_s - interval_s)

    def _flush(self) -> None:
        """Store the doubtful beats that wait for later ones, since none is coming."""
        if records := self._pipeline.flush():
            self._log.commit(records)

    def _watch(self, silent_s: float, no_intervals_s: float) -> None:
        name = self._device.name
        if silent_s > SILENCE_S:
            raise LinkError(f"{name} fell silent; check its battery and wet its electrodes")
        problem = f"{name} sends no RR intervals; wet its electrodes, or use a chest strap"
        if not self._log.recording:
            if no_intervals_s > FIRST_INTERVAL_S:
                raise LinkError(problem)
        elif no_intervals_s > NO_INTERVALS_S:
            self._broken = True
            self._flush()
            self._log.set_link(False, problem)

    def _take(self, intervals: list[int]) -> None:
        log = self._log
        span_us = _to_us(sum(intervals))
        if not log.recording:
            log.begin(span_us, {})
            records = self._pipeline.push(0, True)
        elif self._broken or log.now_us() - (self._last_us + span_us) > MAX_LAG_US:
            log.set_link(True)
            # The first interval may span the hole, so the run starts at its end.
            intervals = intervals[1:]
            start_us = log.now_us() - _to_us(sum(intervals))
            self._run_us, self._ticks = max(start_us, self._last_us + 1), 0
            records = self._pipeline.push(self._run_us, True)
        else:
            records = []
        self._broken = False
        for ticks in intervals:
            self._ticks += ticks
            records += self._pipeline.push(self._last_us)
        log.commit(records)

    @property
    def _last_us(self) -> int:
        return self._run_us + _to_us(self._ticks)


def _to_us(ticks: int) -> int:
    return round(ticks * US_PER_S / TICKS_PER_S)
