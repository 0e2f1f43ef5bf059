"""Beats as the Bluetooth SIG's Heart Rate Measurement, once a second."""

import struct

from shared_dsp.arrays import const
from shared_dsp.clock import US_PER_S
from shared_dsp.records import AFTER_GAP, GOOD, Beat, Contact

_IN_CONTACT = const(0x02)
_SENSES_CONTACT = const(0x04)
_HAS_INTERVALS = const(0x10)
_TICKS_PER_S = const(1024)
_MAX_INTERVALS = const(9)  # what fits at the smallest MTU
_STALE_US = const(4_000_000)


class HeartRate:
    def __init__(self) -> None:
        self._last_us = self._rate_bpm = 0
        self._intervals: list[int] = []

    def push(self, record: object) -> bytes | None:
        """The measurement that this record completes, if any."""
        if isinstance(record, Beat):
            interval_us = record.time_us - self._last_us
            self._last_us = record.time_us
            if not record.flags & AFTER_GAP and 0 < interval_us < _STALE_US:
                self._intervals.append((interval_us * _TICKS_PER_S + US_PER_S // 2) // US_PER_S)
                self._rate_bpm = min(255, round(60 * US_PER_S / interval_us))
        if not isinstance(record, Contact):
            return None
        if record.time_us - self._last_us > _STALE_US:
            self._rate_bpm = 0
        sent = self._intervals[:_MAX_INTERVALS]
        self._intervals = self._intervals[_MAX_INTERVALS:]
        flags = _SENSES_CONTACT | (_HAS_INTERVALS if sent else 0)
        if GOOD in (record.ecg, record.mic):
            flags |= _IN_CONTACT
        return struct.pack("<BB" + "H" * len(sent), flags, self._rate_bpm, *sent)
