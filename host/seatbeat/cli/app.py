"""Gathers the commands, runs one, and turns what the user can mend into one line."""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from seatbeat.cli.common.output import complain
from seatbeat.errors import SeatbeatError

COMMANDS = (
    "demo", "flash", "scan", "board", "record", "monitor", "beats", "analyze", "apex",
    "calibrate", "fit", "validate", "tree", "recordings", "export", "dbc",
)  # fmt: skip
RECORDS_BETWEEN_COLLECTIONS = 50_000  # they hold no cycles, and come by the million


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    """The application with the given commands. `command` may be a Typer of subcommands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for name in names:
        command = import_module(f"seatbeat.cli.{name}").command
        if isinstance(command, typer.Typer):
            bare = command.registered_callback and command.registered_callback.callback
            app.add_typer(command, name=name, short_help=_first_line(bare))
        else:
            app.command(name, short_help=_first_line(command))(command)
    return app


def _first_line(function: object) -> str:
    """Given as the short help it is wrapped, where the parser's own choice would be cut."""
    return (function.__doc__ or "").partition("\n")[0]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"seatbeat {version('seatbeat')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Heart rate, rhythm and cuff-calibrated blood pressure, with how far each can be trusted.

    Example: seatbeat demo
    """


def main() -> None:
    """Run one command; what the user can mend ends in one line and status 1."""
    # No matrix here is large, and idle BLAS threads spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(RECORDS_BETWEEN_COLLECTIONS)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every code page has ± or θ
    chosen = tuple(name for name in sys.argv[1:2] if name in COMMANDS)
    try:
        build_app(chosen or COMMANDS)(prog_name="seatbeat")
    except SeatbeatError as error:
        complain(error)
        sys.exit(1)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    finally:
        gc.freeze()  # spares the exit a last search of everything imported
