"""The board's end of the link: one backlog, and a session on each of USB and BLE."""

from .links import BACKLOG_BYTES, Links

__all__ = ["BACKLOG_BYTES", "Links"]
