"""The host's end of the link to a board, a strap or a cuff, over USB or BLE."""

from seatbeat.link.acknowledger import Acknowledger
from seatbeat.link.listener import Listener, Preview, Started, Status
from seatbeat.link.options import LinkOptions, RecordOptions

__all__ = [
    "Acknowledger",
    "LinkOptions",
    "Listener",
    "Preview",
    "RecordOptions",
    "Started",
    "Status",
]
