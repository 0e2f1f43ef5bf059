"""Alerts from a stream of feature records."""

from seatbeat.analysis.alerts.events import Event, Kind
from seatbeat.analysis.alerts.limits import Limits
from seatbeat.analysis.alerts.stream import Alerts

__all__ = ["Alerts", "Event", "Kind", "Limits"]
