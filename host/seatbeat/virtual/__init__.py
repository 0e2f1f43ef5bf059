"""The virtual board: the shipped firmware on modelled hardware, fed with any recording."""

from seatbeat.virtual.board import Hardware, Output, VirtualBoard
from seatbeat.virtual.runtime import Runtime, find_runtime

__all__ = ["Hardware", "Output", "Runtime", "VirtualBoard", "find_runtime"]
