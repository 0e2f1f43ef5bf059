"""The landmarks of each beat, and BF and the mean apex beat of every 10 s.

Each beat is cut from the tape and split with the FIR filters of the BF in force. No filter
carries state from one BF to the next, so the bands cannot click or grow unstable.
"""

import math

from ..arrays import FLOAT, const, np
from ..clock import US_PER_S
from ..filters import lowpass
from ..records import AFTER_GAP, FROM_ECG, PREMATURE, Beat
from .boundary import boundary_hz, is_steady
from .landmarks import apex_points, heart_sounds
from .records import (
    CLAMPED,
    NOT_FOUND,
    SHAPE_LEAD,
    SHAPE_POINTS,
    SHAPE_ZERO,
    UNSTEADY,
    Apex,
    Sound,
    to_level,
)
from .tape import Tape

_BLOCK_US = const(10_000_000)
_TOP_HZ = const(50)
_SPAN_S = const(0.2)
_REST_BPM = const(70)  # until a rate is known
_MIN_BEATS = const(3)
_CAB_S = const((-0.18, 0.22))  # the spans about R that hold the landmarks
_CAS_S = const((-0.05, 0.58))
_MAX_PERIOD_S = const(1.34)  # a longer cycle is cut short


class Describer:
    def __init__(self, tape: Tape, curve: tuple) -> None:
        self._tape, self._curve = tape, curve
        self._top_taps = lowpass(tape.rate_hz, _TOP_HZ, _SPAN_S)
        self._follow(*boundary_hz(_REST_BPM, curve))
        margin = len(self._cab_taps) // 2
        self._before = round(SHAPE_LEAD * _MAX_PERIOD_S * tape.rate_hz) + margin
        self._after = round((1 - SHAPE_LEAD) * _MAX_PERIOD_S * tape.rate_hz) + margin
        self._sum = np.zeros(self._before + self._after, dtype=FLOAT)
        self._waiting: list = []
        self._last_us = self._end_us = 0
        self._slopes: np.ndarray | None = None
        self._clear()

    def push(self, beats: list, settled_us: int, final: bool) -> list:
        records: list = []
        waiting = self._waiting
        waiting += beats
        # Leaves time for the tape to reach the end of a beat's cycle.
        heard_us = self._tape.heard_us() - round(1.05 * self._after / self._tape.rate_hz * US_PER_S)
        done = 0
        for beat in waiting:
            if beat.time_us > heard_us and not final:
                settled_us = min(settled_us, beat.time_us)
                break
            self._close(beat.time_us, records)
            self._add(beat, records)
            done += 1
        del waiting[:done]
        self._close(settled_us, records)
        return records

    def _follow(self, bf_hz: float, clamped: bool) -> None:
        self._bf_hz, self._clamped = bf_hz, clamped
        self._cab_taps = lowpass(self._tape.rate_hz, bf_hz, _SPAN_S)
        self._cas_taps = self._top_taps - self._cab_taps

    def _clear(self) -> None:
        self._sum *= 0.0
        self._intervals_ms: list = []
        self._count = 0
        self._likeness = 0.0

    def _add(self, beat: Beat, records: list) -> None:
        interval_ms = 0 if beat.flags & AFTER_GAP else (beat.time_us - self._last_us) // 1000
        self._last_us = beat.time_us
        if interval_ms:
            self._intervals_ms.append(interval_ms)
        cut = self._tape.around(beat.time_us, self._before, self._after)
        if not cut or np.max(cut[0]) == np.min(cut[0]):
            return
        cycle, late = cut
        rate_hz = self._tape.rate_hz
        cab, r_at = self._band(cycle, self._cab_taps, _CAB_S)
        e_ms, a_to_e_ms, a_level, e_level = apex_points(cab, rate_hz, r_at + late)
        cas, r_at = self._band(cycle, self._cas_taps, _CAS_S)
        first_ms, systole_ms, first, second, quality = heart_sounds(
            cas, rate_hz, r_at + late, interval_ms
        )
        if beat.source != FROM_ECG:
            first_ms = NOT_FOUND  # the beat was placed by its first sound
        times_ms = first_ms, systole_ms, e_ms, a_to_e_ms
        records.append(Sound(beat.time_us, *times_ms, first, second, a_level, e_level, quality))
        if not beat.flags & PREMATURE:
            self._sum += cycle
            self._count += 1
            self._compare(np.diff(cab[::4]))

    def _band(self, cycle: np.ndarray, taps: np.ndarray, span_s: tuple) -> tuple:
        """One band of the cycle over a span about R, and where in it R lies."""
        lead, rest = round(-span_s[0] * self._tape.rate_hz), round(span_s[1] * self._tape.rate_hz)
        margin = len(taps) // 2
        near = cycle[self._before - lead - margin : self._before + rest + margin]
        return np.convolve(near, taps)[2 * margin : len(near)], lead

    def _compare(self, slopes: np.ndarray) -> None:
        """Add the correlation with the beat before. Slopes leave out offset and most drift."""
        slopes *= 1 / (math.sqrt(np.dot(slopes, slopes)) or 1)
        if self._count > 1:
            self._likeness += float(np.dot(slopes, self._slopes))
        self._slopes = slopes

    def _close(self, time_us: int, records: list) -> None:
        """End the open 10 s if `time_us` lies past them."""
        if time_us < self._end_us:
            return
        intervals = self._intervals_ms
        if len(intervals) >= _MIN_BEATS:
            rate_bpm = 60_000 * len(intervals) / sum(intervals)
            steady = is_steady(intervals)
            if steady:
                self._follow(*boundary_hz(rate_bpm, self._curve))
            if self._count >= _MIN_BEATS:
                records.append(self._apex(rate_bpm, steady))
        self._clear()
        self._end_us = (time_us // _BLOCK_US + 1) * _BLOCK_US

    def _apex(self, rate_bpm: float, steady: bool) -> Apex:
        rate_hz = self._tape.rate_hz
        period_s = min(_MAX_PERIOD_S, 60 / rate_bpm)
        lead_s = SHAPE_LEAD * period_s
        cab, r_at = self._band(self._sum, self._cab_taps, (-lead_s, period_s - lead_s))
        start = r_at - lead_s * rate_hz
        at = np.linspace(start, start + period_s * rate_hz, SHAPE_POINTS + 1)
        shape = np.interp(at, np.arange(len(cab), dtype=FLOAT), cab)
        # What does not come back after one cycle is breathing and drift: the 0.5 Hz edge of CAB.
        shape -= np.linspace(shape[0], shape[-1], SHAPE_POINTS + 1)
        shape -= np.mean(shape)
        swing = float(max(np.max(shape), -np.min(shape)))
        shape *= 127 / (swing or 1)
        shape += SHAPE_ZERO
        return Apex(
            self._end_us,
            round(100 * self._bf_hz),
            min(0xFFFF, round(10 * rate_bpm)),
            min(255, self._count),
            (0 if steady else UNSTEADY) | (CLAMPED if self._clamped else 0),
            to_level(swing / self._count),
            max(0, round(100 * self._likeness / (self._count - 1))),
            bytes(round(value) for value in memoryview(shape)[:-1]),
        )
