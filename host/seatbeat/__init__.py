"""An open heart and blood-pressure monitor for a vehicle seat or chest strap.

The names in `__all__` are the whole public API (docs/api.md). The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seatbeat.errors import SeatbeatError

if TYPE_CHECKING:
    from seatbeat.analysis.alerts import Event
    from seatbeat.analysis.estimate import Estimate, Pressure
    from seatbeat.analysis.result import Analysis
    from seatbeat.analysis.summary import Summary
    from seatbeat.analysis.window import Window
    from seatbeat.api import analyze, beats
    from seatbeat.files import ReadOptions
    from seatbeat.monitor.follow import follow

__all__ = [
    "Analysis", "Estimate", "Event", "Pressure", "ReadOptions", "SeatbeatError", "Summary",
    "Window", "analyze", "beats", "follow",
]  # fmt: skip

# Loaded on first use, so that `seatbeat --help` does not wait for NumPy.
_HOMES = {
    "Analysis": "analysis.result",
    "Estimate": "analysis.estimate",
    "Event": "analysis.alerts",
    "Pressure": "analysis.estimate",
    "ReadOptions": "files",
    "Summary": "analysis.summary",
    "Window": "analysis.window",
    "analyze": "api",
    "beats": "api",
    "follow": "monitor.follow",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seatbeat' has no attribute {name!r}")
    return getattr(import_module(f"seatbeat.{_HOMES[name]}"), name)
