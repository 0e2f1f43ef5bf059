"""The host's end of the link: finding devices, recording from them, and a board's settings."""

from seatbeat.link.acknowledger import Acknowledger
from seatbeat.link.control import change_settings, describe, self_test
from seatbeat.link.listener import Listener, Preview, Started, Status
from seatbeat.link.options import LinkOptions, RecordOptions
from seatbeat.link.recorder import record

__all__ = [
    "Acknowledger",
    "LinkOptions",
    "Listener",
    "Preview",
    "RecordOptions",
    "Started",
    "Status",
    "change_settings",
    "describe",
    "record",
    "self_test",
]
