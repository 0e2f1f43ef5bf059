"""Commands that take several recordings: their arguments, and going on past a bad one."""

import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Literal, TypeVar

import typer

from seatbeat.cli.common.output import complain, print_json, printable
from seatbeat.errors import SeatbeatError

Result = TypeVar("Result")

Recordings = Annotated[
    list[str], typer.Argument(metavar="RECORDING...", help="Files, or ids of stored recordings.")
]
SourceOption = Annotated[
    Literal["ecg", "mic", "ppg"] | None,
    typer.Option("--source", help="Find beats in this channel alone."),
]


def say_how_read(name: object, read_as: str | None) -> None:
    """Tell how a file was understood. Call it after the work, so that a refusal stays one line."""
    if read_as:
        print(printable(f"{name}: read as {read_as}"), file=sys.stderr)


def for_each(
    names: Sequence[str],
    work: Callable[[str], Result],
    show: Callable[[Result], None],
    as_json: bool,
) -> None:
    """Show each result in order. A refused input gets its line, and status 1 at the end."""
    from seatbeat.parallel import each

    failed = False
    for name, result in zip(names, each(work, names, "recordings"), strict=True):
        if isinstance(result, SeatbeatError):
            failed = True
            complain(result)
            if as_json:
                print_json({"recording": name, "error": str(result)})
        else:
            show(result)
    if failed:
        raise typer.Exit(1)
