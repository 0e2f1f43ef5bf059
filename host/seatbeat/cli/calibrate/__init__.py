"""`seatbeat calibrate`."""

from seatbeat.cli.calibrate.main import command

__all__ = ["command"]
