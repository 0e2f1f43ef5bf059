"""Turns a stream of records into windows and events, the same live as in a replay."""

from collections.abc import Callable

from seatbeat.analysis.alerts import Alerts, Event, Limits
from seatbeat.analysis.estimate import Estimate
from seatbeat.analysis.parts import STEP_S, Parts
from seatbeat.analysis.span import History, Span
from seatbeat.analysis.spectrum import WINDOW_S
from seatbeat.analysis.summary import Tally
from seatbeat.analysis.window import Window, measure
from seatbeat.recording.signals import Record

HOP_S = STEP_S
SETTLE_S = 8.0  # sound and pulse records trail the beats by at most this

Estimator = Callable[[Window, Span], Estimate]


class Analyzer:
    """How the records are batched changes nothing, and memory stays flat."""

    def __init__(self, estimator: Estimator, limits: Limits) -> None:
        self.alerts = Alerts(limits)
        self.history = History()  # at least the last 360 s
        self.tally = Tally()
        self._estimator = estimator
        self._parts = Parts()
        self._start_s = 0.0

    def push(self, records: list[Record]) -> list[Window | Event]:
        """The windows that these records complete, and the events that they raise or end."""
        self.history.add(records)
        return [*self.alerts.push(records), *self._windows_until(self.history.settled_s - SETTLE_S)]

    def finish(self) -> list[Window | Event]:
        """The rest. A recording shorter than a window gets one window of its own length."""
        end_s = self.history.settled_s
        self.tally.advance(self.history, end_s, final=True)
        short = end_s < WINDOW_S
        results = self._window(0.0, end_s) if short else self._windows_until(end_s)
        return [*results, *self.alerts.finish()]

    def _windows_until(self, end_s: float) -> list[Window | Event]:
        results: list[Window | Event] = []
        while self._start_s + WINDOW_S <= end_s:
            results += self._window(self._start_s, self._start_s + WINDOW_S)
            self._start_s += HOP_S
        if results:
            self.tally.advance(self.history, end_s)
            self.history.forget(self._start_s - HOP_S)
        return results

    def _window(self, start_s: float, end_s: float) -> list[Window | Event]:
        span = self.history.span(start_s, end_s)
        window = measure(span, self._parts)
        window.estimate = estimate = self._estimator(window, span)
        low, high = (estimate.sbp.low, estimate.sbp.high) if estimate.sbp else (None, None)
        return [window, *self.alerts.pressure(end_s, low, high)]
