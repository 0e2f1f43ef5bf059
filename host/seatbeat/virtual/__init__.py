"""Everything that pretends: the firmware on modelled hardware, its bridges, a driver and a cuff."""

from seatbeat.virtual.board import Hardware, Output, VirtualBoard
from seatbeat.virtual.runtime import Runtime, find_runtime

__all__ = ["Hardware", "Output", "Runtime", "VirtualBoard", "find_runtime"]
