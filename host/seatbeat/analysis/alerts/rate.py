"""A slow pulse and a fast one, judged one second at a time."""

from collections import deque

from seatbeat.analysis.alerts.events import Alarm, Event
from seatbeat.analysis.alerts.limits import Limits

RATE_WINDOW_S = 10
LEAST_COVERED_S = 6  # of that window, by intervals from good signal
HYSTERESIS_BPM = 5
RECOVERY_S = 10


class Rate:
    """The mean rate over the last 10 s, held against the slow and the fast limit."""

    def __init__(self, limits: Limits, changes: list[Event]) -> None:
        self._limits = limits
        self._slow, self._fast = Alarm("slow_pulse", changes), Alarm("fast_pulse", changes)
        self._intervals: deque[tuple[float, float]] = deque()  # (end_s, length_s)
        self._covered_s = 0.0
        self._side: Alarm | None = None  # whose limit the rate is past
        self._since_s = 0.0
        self._last_s = 0.0  # when it last was

    def interval(self, end_s: float, length_s: float) -> None:
        if length_s < self._limits.no_pulse_s:
            self._intervals.append((end_s, length_s))
            self._covered_s += length_s

    def second(self, end_s: float) -> None:
        intervals, limits, side = self._intervals, self._limits, self._side
        while intervals and intervals[0][0] < end_s - RATE_WINDOW_S:
            self._covered_s -= intervals.popleft()[1]
        past = None
        if self._covered_s >= LEAST_COVERED_S:
            bpm = 60 * len(intervals) / self._covered_s
            margin = HYSTERESIS_BPM if side and side.event else 0
            if bpm < limits.slow_bpm + margin:
                past = self._slow
            elif bpm > limits.fast_bpm - margin:
                past = self._fast

        if side and side.event:
            if past is side:
                self._last_s = end_s
            elif end_s - self._last_s >= RECOVERY_S:
                side.end(self._last_s)
                self._side = None
        elif past is not side:
            self._side, self._since_s = past, end_s
        elif side and end_s - self._since_s >= limits.sustain_s:
            self._start(side, end_s, bpm)

    def stop(self, end_s: float) -> None:
        if self._side:
            self._side.end(end_s)
        self._side = None
        self._intervals.clear()
        self._covered_s = 0.0

    def _start(self, side: Alarm, now_s: float, bpm: float) -> None:
        slow = side is self._slow
        limit = f"below {self._limits.slow_bpm:g}" if slow else f"above {self._limits.fast_bpm:g}"
        side.start(
            self._since_s, now_s, f"{bpm:.0f}/min, {limit} for {now_s - self._since_s:.0f} s"
        )
        self._last_s = now_s
