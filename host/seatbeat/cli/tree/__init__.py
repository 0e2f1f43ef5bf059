"""`seatbeat tree`."""

from seatbeat.cli.tree.main import command

__all__ = ["command"]
