"""Loss of signal: poor contact, missing data or a lost link."""

import math

from seatbeat.analysis.alerts.events import Alarm, Event
from seatbeat.analysis.alerts.limits import Limits

RECOVERY_S = 3


class Signal:
    """The link has an alarm of its own, since the board's backlog may still fill its outage."""

    def __init__(self, limits: Limits, changes: list[Event]) -> None:
        self.alarm = Alarm("signal_lost", changes)
        self._link = Alarm("signal_lost", changes)
        self._link_up_s = -math.inf
        self._limit_s = limits.signal_lost_s
        self._debt_s = 0.0  # lost seconds less good ones, so that a flicker does not hide a loss
        self._lost_s = 0.0
        self._good = 0

    @property
    def lost(self) -> bool:
        return bool(self.alarm.event or self._link.event)

    def good_second(self, end_s: float) -> None:
        if self.alarm.event:
            self._good += 1
            if self._good == RECOVERY_S:
                self.alarm.end(end_s - RECOVERY_S)
                self._debt_s = 0.0
        elif self._debt_s:
            self._debt_s = max(0.0, self._debt_s - 1)

    def outranked(self, since_s: float) -> None:
        """What looked like a loss of signal since then was the heart."""
        self.alarm.end(since_s)
        self._debt_s = 0.0

    def bad(self, start_s: float, end_s: float, cause: str | None) -> None:
        """Without a `cause`, the time counts but raises nothing yet."""
        if not self._debt_s:
            self._lost_s = start_s
        self._debt_s += end_s - start_s
        self._good = 0
        if cause and self._debt_s >= self._limit_s and not self.alarm.event:
            self.alarm.start(self._lost_s, end_s, cause)

    def missing(self, start_s: float, end_s: float) -> None:
        """No records came for this stretch. If the link was down, that has been said."""
        if not self._link.event and self._link_up_s < start_s:
            self.bad(start_s, end_s, f"no data for {end_s - start_s:.0f} s")

    def link(self, time_s: float, up: bool) -> None:
        if up and self._link.event:
            self._link.end(time_s)
            self._link_up_s = time_s
        elif not up and not self._link.event:
            # The other alarm starts on whole seconds, and a start must identify its event.
            start_s = time_s if round(time_s, 3) % 1 else time_s + 0.001
            self._link.start(start_s, start_s, "the link is down")

    def stop(self, end_s: float) -> None:
        self.alarm.end(end_s)
        self._link.end(end_s)
