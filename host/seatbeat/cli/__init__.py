"""The command line. Each command is the function `command` of the module of its name."""

from seatbeat.cli.app import main

__all__ = ["main"]
