"""The landmarks of each beat, and BF and the mean apex beat of every 10 s.

Each beat is cut from the tape and split with the FIR filters of the BF in force. No filter
carries state from one BF to the next, so the bands cannot click or grow unstable. CAB lies under
30 Hz, so it is worked out from every other sample.
"""

import math

from ..arrays import FLOAT, const, np
from ..filters import bandpass, lowpass, swing
from ..records import AFTER_GAP, FROM_ECG, PREMATURE, Beat
from . import records as mic
from .boundary import boundary_hz, is_steady
from .landmarks import apex_points, heart_sounds
from .tape import Tape

_BLOCK_US = const(10_000_000)
_TOP_HZ = const(50)
_SPAN_S = const(0.16)
_REST_BPM = const(70)  # until a rate is known
_MIN_BEATS = const(3)
_CAB_S = const((0.18, 0.22))  # how far before and after R the landmarks lie
_CAS_S = const((0.05, 0.58))
_MAX_PERIOD_S = const(1.3)  # a longer cycle is cut short
_FAST_MS = const(500)  # of a faster heart about one beat a second is described, to spare the board
_FAST_GAP_US = const(800_000)
_SOUND_BEATS = const(8)  # over which the clarity is a running mean of the sounds' quality
_LEAST_CLARITY = const(20)  # the loudest moments of noise, or of a recoil, reach about 12
_CYCLE_US = const(1_100_000)  # the tape must reach this far past R


class Describer:
    def __init__(self, tape: Tape, curve: "tuple[float, ...]") -> None:
        self._tape, self._curve = tape, curve
        self._edge_hz = 0
        self._follow(_REST_BPM)
        # A cycle as it is cut, in samples of CAB before and after R.
        margin, period = len(self._cab_taps) // 2, _MAX_PERIOD_S * tape.rate_hz / 2
        self._before = margin + round(mic.SHAPE_LEAD * period)
        self._sum = np.zeros(2 * margin + round(period) + 2, dtype=FLOAT)
        self._waiting: list[Beat] = []
        self._intervals_ms: list[int] = []
        self._last_us = self._described_us = self._end_us = self._count = self._heard = 0
        self.lost_us = -1  # beats up to this came too late for a board's tape, so none is described
        self._likeness = self._clarity = 0.0
        self._slopes = self._sum

    def push(
        self, beats: "list[Beat]", settled_us: int, final: bool
    ) -> "list[mic.Sound | mic.Apex]":
        records: list[mic.Sound | mic.Apex] = []
        waiting = self._waiting
        waiting += beats
        whole_us = self._tape.heard_us() - _CYCLE_US if waiting else 0
        while waiting and (final or waiting[0].time_us < whole_us):
            self._close(waiting[0].time_us, records)
            self._add(waiting.pop(0), records)
        self._close(min(settled_us, waiting[0].time_us) if waiting else settled_us, records)
        return records

    def _follow(self, rate_bpm: float) -> None:
        rate_hz = self._tape.rate_hz
        self._bf_hz, self._clamped = boundary_hz(rate_bpm, self._curve)
        # The filters' edges are several hertz wide, and designing them costs 9 KiB.
        if round(self._bf_hz) != self._edge_hz:
            self._edge_hz = round(self._bf_hz)
            self._cab_taps = lowpass(rate_hz / 2, self._edge_hz, _SPAN_S)
            self._cas_taps = bandpass(rate_hz, self._edge_hz, _TOP_HZ, _SPAN_S)

    def _add(self, beat: Beat, records: "list[mic.Sound | mic.Apex]") -> None:
        interval_ms = 0 if beat.flags & AFTER_GAP else (beat.time_us - self._last_us) // 1000
        self._last_us = beat.time_us
        if interval_ms:
            self._intervals_ms.append(interval_ms)
        lost = beat.source != FROM_ECG and beat.time_us <= self.lost_us
        if lost or (
            0 < interval_ms < _FAST_MS and beat.time_us < self._described_us + _FAST_GAP_US
        ):
            return
        self._described_us = beat.time_us
        before, rate_hz = self._before, self._tape.rate_hz
        cycle, late = self._tape.around(beat.time_us, 2 * before, 2 * len(self._sum))
        if cycle is None or not swing(cycle):
            return
        cas, r_at = _band(cycle, 2 * before, self._cas_taps, rate_hz, _CAS_S)
        first_ms, systole_ms, first, second, quality = heart_sounds(
            cas, rate_hz, r_at + late, interval_ms
        )
        self._heard = min(self._heard + 1, _SOUND_BEATS)
        self._clarity += (quality - self._clarity) / self._heard
        if self._clarity < _LEAST_CLARITY:
            first_ms = systole_ms = first = second = mic.NOT_FOUND
        elif beat.source != FROM_ECG:
            first_ms = mic.NOT_FOUND  # the beat was placed by its first sound
        cycle = cycle[::2]
        cab, r_at = _band(cycle, before, self._cab_taps, rate_hz / 2, _CAB_S)
        slopes = np.diff(cab)
        e_ms, a_ms, a_level, e_level = apex_points(cab, slopes, rate_hz / 2, r_at + late / 2)
        fields = first_ms, systole_ms, e_ms, a_ms, first, second, a_level, e_level, quality
        records.append(mic.Sound(beat.time_us, *fields))
        if not beat.flags & PREMATURE:
            # Slopes are compared, as they leave out the offset and most drift.
            slopes *= 1 / (math.sqrt(np.dot(slopes, slopes)) or 1)
            if self._count:
                self._likeness += float(np.dot(slopes, self._slopes))
            self._slopes = slopes
            self._sum += cycle
            self._count += 1

    def _close(self, time_us: int, records: "list[mic.Sound | mic.Apex]") -> None:
        """End the open 10 s if `time_us` lies past them."""
        if time_us < self._end_us:
            return
        intervals, count = self._intervals_ms, self._count
        if len(intervals) >= _MIN_BEATS:
            rate_bpm = 60_000 * len(intervals) / sum(intervals)
            steady = is_steady(intervals)
            if steady:
                self._follow(rate_bpm)
            if count >= _MIN_BEATS:
                reach, shape = self._mean_beat(min(_MAX_PERIOD_S, 60 / rate_bpm))
                records.append(
                    mic.Apex(
                        self._end_us,
                        round(100 * self._bf_hz),
                        min(0xFFFF, round(10 * rate_bpm)),
                        min(255, count),
                        (0 if steady else mic.UNSTEADY) | (mic.CLAMPED if self._clamped else 0),
                        mic.to_level(reach / count),
                        max(0, round(100 * self._likeness / (count - 1))),
                        shape,
                    )
                )
        intervals.clear()
        self._sum *= 0.0
        self._count, self._likeness = 0, 0.0
        self._end_us = (time_us // _BLOCK_US + 1) * _BLOCK_US

    def _mean_beat(self, period_s: float) -> "tuple[float, bytes]":
        """The largest swing of the summed cycles' CAB, and its shape."""
        rate_hz, lead_s = self._tape.rate_hz / 2, mic.SHAPE_LEAD * period_s
        span_s = lead_s, period_s - lead_s + 1 / rate_hz
        cab, r_at = _band(self._sum, self._before, self._cab_taps, rate_hz, span_s)
        start, count = r_at - lead_s * rate_hz, mic.SHAPE_POINTS + 1
        points = np.linspace(start, start + period_s * rate_hz, count)
        shape = np.interp(points, np.arange(len(cab), dtype=FLOAT), cab)
        # What does not come back after one cycle is breathing and drift: the 0.5 Hz edge of CAB.
        shape -= np.linspace(shape[0], shape[-1], count)
        shape -= np.mean(shape)
        reach = float(max(np.max(shape), -np.min(shape)))
        shape *= (mic.SHAPE_ZERO - 1) / (reach or 1)
        shape += mic.SHAPE_ZERO
        return reach, bytes(map(round, memoryview(shape)[:-1]))


def _band(
    cycle: np.ndarray, r_at: int, taps: np.ndarray, rate_hz: float, span_s: "tuple[float, float]"
) -> "tuple[np.ndarray, int]":
    """A cycle filtered over a span about R, and where in that R lies."""
    lead, margin = round(span_s[0] * rate_hz), len(taps) // 2
    near = cycle[r_at - lead - margin : r_at + round(span_s[1] * rate_hz) + margin]
    return np.convolve(near, taps)[2 * margin : len(near)], lead
