"""The flags that settle how a file is read, for every command that takes one.

A command declares the keyword parameter `options: ReadOptions` and takes one of the two
decorators, which show the flags in its place.
"""

from typing import Annotated, Any

import typer

from seatbeat.cli.common.flag_groups import Command, with_flags
from seatbeat.files.options import DateOrder, DecimalMark, ReadOptions, Signal, TimeUnit, Values


def _flag(kind: Any, name: str, text: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, typer.Option(name, help=text, metavar=metavar)]


_TABLE_FLAGS = {
    "date_order": _flag(DateOrder, "--date-order", "How to read a date such as 01/02/2024."),
    "decimal": _flag(DecimalMark, "--decimal", "The decimal mark in a number such as 1,234."),
    "encoding": _flag(str, "--encoding", "A text file's code page, such as cp1251.", "NAME"),
    "part": _flag(str, "--part", "Which sheet, or which file of an archive.", "NAME"),
}
_RECORDING_FLAGS = {
    "channel": _flag(str, "--channel", "The channel or column, by name or number from 1.", "NAME"),
    "signal": _flag(Signal, "--signal", "What that channel holds, if its name does not tell."),
    "rate_hz": _flag(float, "--rate", "Samples per second, if the file does not tell.", "HZ"),
    "values": _flag(Values, "--values", "A table holds RR intervals, beat times or samples."),
    "time_unit": _flag(TimeUnit, "--time-unit", "The unit of a table's intervals or times."),
}


def reads_recordings(command: Command) -> Command:
    """Give a command the flags for recordings, and those for tables."""
    return with_flags(command, "options", ReadOptions, _RECORDING_FLAGS | _TABLE_FLAGS)


def reads_tables(command: Command) -> Command:
    """Give a command the flags for tables alone."""
    return with_flags(command, "options", ReadOptions, _TABLE_FLAGS)
