"""The landmarks of each beat, and BF and the mean apex beat of every 10 s.

Each beat is cut from the tape and split with the FIR filters of the BF in force. No filter
carries state from one BF to the next, so the bands cannot click or grow unstable.
"""

import math

from ..arrays import FLOAT, np
from ..clock import US_PER_S
from ..filters import lowpass
from ..records import AFTER_GAP, FROM_ECG, PREMATURE, Beat
from .boundary import boundary_hz, is_steady
from .landmarks import AFTER_S, BEFORE_S, find_landmarks
from .records import CLAMPED, SHAPE_LEAD, SHAPE_POINTS, SHAPE_ZERO, UNSTEADY, Apex, Sound, to_level
from .tape import Tape

BLOCK_US = 10 * US_PER_S
TOP_HZ = 50
SPAN_S = 0.25
REST_BPM = 70  # until a rate is known
MIN_BEATS = 3
MAX_PERIOD_S = 1.34  # a longer cycle is cut short


class Describer:
    def __init__(self, tape: Tape, curve: tuple) -> None:
        self._tape, self._curve = tape, curve
        self._follow(*boundary_hz(REST_BPM, curve))
        margin = len(self._cab_taps) // 2
        self._before = round(SHAPE_LEAD * MAX_PERIOD_S * tape.rate_hz) + margin
        self._after = round((1 - SHAPE_LEAD) * MAX_PERIOD_S * tape.rate_hz) + margin
        self._sum = np.zeros(self._before + self._after, dtype=FLOAT)
        self._waiting: list = []
        self._last_us = self._end_us = 0
        self._last_cab: np.ndarray | None = None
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
        self._cab_taps = lowpass(self._tape.rate_hz, bf_hz, SPAN_S)
        self._cas_taps = lowpass(self._tape.rate_hz, TOP_HZ, SPAN_S)
        self._cas_taps -= self._cab_taps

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
        rate_hz, margin = self._tape.rate_hz, len(self._cab_taps) // 2
        lead = round(BEFORE_S * rate_hz)
        near = cycle[
            self._before - lead - margin : self._before + round(AFTER_S * rate_hz) + margin
        ]
        cab, cas = _filtered(near, self._cab_taps), _filtered(near, self._cas_taps)
        cab -= np.mean(cab)
        first_ms, *others = find_landmarks(cab, cas, rate_hz, lead + late, interval_ms)
        # A beat from the microphone was placed by its first sound, so that time says nothing.
        records.append(Sound(beat.time_us, first_ms if beat.source == FROM_ECG else 0, *others))
        if not beat.flags & PREMATURE:
            self._sum += cycle
            self._count += 1
            self._compare(cab[::4])

    def _compare(self, cab: np.ndarray) -> None:
        cab = cab * (1 / (math.sqrt(np.dot(cab, cab)) or 1))
        if self._count > 1:
            self._likeness += np.dot(cab, self._last_cab)
        self._last_cab = cab

    def _close(self, time_us: int, records: list) -> None:
        """End the open 10 s if `time_us` lies past them."""
        if time_us < self._end_us:
            return
        intervals = self._intervals_ms
        if len(intervals) >= MIN_BEATS:
            rate_bpm = 60_000 * len(intervals) / sum(intervals)
            steady = is_steady(intervals)
            if steady:
                self._follow(*boundary_hz(rate_bpm, self._curve))
            if self._count >= MIN_BEATS:
                records.append(self._apex(rate_bpm, steady))
        self._clear()
        self._end_us = (time_us // BLOCK_US + 1) * BLOCK_US

    def _apex(self, rate_bpm: float, steady: bool) -> Apex:
        self._sum -= np.mean(self._sum)
        cab = memoryview(_filtered(self._sum, self._cab_taps))
        period = min(MAX_PERIOD_S, 60 / rate_bpm) * self._tape.rate_hz
        start = self._before - len(self._cab_taps) // 2 - SHAPE_LEAD * period
        shape = np.zeros(SHAPE_POINTS + 1, dtype=FLOAT)
        points = memoryview(shape)
        for k in range(SHAPE_POINTS + 1):
            at = max(0, min(len(cab) - 1.001, start + k * period / SHAPE_POINTS))
            low = cab[int(at)]
            points[k] = low + (cab[int(at) + 1] - low) * (at % 1)
        # What does not come back after one cycle is breathing and drift: the 0.5 Hz edge of CAB.
        shape -= np.linspace(points[0], points[SHAPE_POINTS], SHAPE_POINTS + 1)
        shape -= np.mean(shape)
        swing = float(max(np.max(shape), -np.min(shape)))
        shape *= 127 / (swing or 1)
        return Apex(
            self._end_us,
            round(100 * self._bf_hz),
            min(0xFFFF, round(10 * rate_bpm)),
            min(255, self._count),
            (0 if steady else UNSTEADY) | (CLAMPED if self._clamped else 0),
            to_level(swing / self._count),
            max(0, round(100 * self._likeness / (self._count - 1))),
            bytes(SHAPE_ZERO + round(value) for value in points[:SHAPE_POINTS]),
        )


def _filtered(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The part of the output that the whole filter covers."""
    return np.convolve(samples, taps)[len(taps) - 1 : len(samples)]
