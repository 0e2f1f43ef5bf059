"""Where every command's results go: JSON lines, plain tables, complaints and files."""

import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from seatbeat.errors import SeatbeatError

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object per line.")]
_STRICT = json.JSONEncoder(allow_nan=False)


def print_json(value: dict[str, Any]) -> None:
    """Print one object on one line, with `null` for NaN and infinity.

    A value that is an iterator becomes a list, item by item, so that a long one takes no memory.
    """
    write = sys.stdout.write
    write("{")
    for index, (key, item) in enumerate(value.items()):
        write(f"{', ' * (index > 0)}{json.dumps(key)}: ")
        if isinstance(item, Iterator):
            write("[")
            for number, each in enumerate(item):
                write(", " * (number > 0) + _json(each))
            write("]")
        else:
            write(_json(item))
    print("}", flush=True)


def _json(value: Any) -> str:
    try:
        return _STRICT.encode(value)
    except ValueError:
        return _STRICT.encode(_finite(value))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print left-aligned columns that survive a pipe: nothing is wrapped or cut."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


def printable(text: str) -> str:
    """`text` on one line, without the control characters that would drive a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def complain(problem: object) -> None:
    """Say on standard error what went wrong."""
    print(f"seatbeat: {printable(str(problem))}", file=sys.stderr)


def check_outputs(
    report: Path | None, *others: Path | None, inputs: Iterable[Path | str | None] = ()
) -> None:
    """Refuse now what could not be written after the work, or would replace a file of this run."""
    from seatbeat.home import check_report_name  # `--help` has no need of platformdirs

    if report:
        check_report_name(report)
    taken = [Path(path) for path in inputs if path]
    for path in filter(None, (*others, report)):
        try:
            _check_output(path, taken)
        except OSError as error:
            raise SeatbeatError(f"cannot write {path} ({error.strerror}); rename it") from error
        taken.append(path)


def _check_output(path: Path, taken: list[Path]) -> None:
    if any(_is_same_file(path, other) for other in taken):
        raise SeatbeatError(
            f"{path} is named twice and would be overwritten by the run itself; choose another"
        )
    if not path.parent.is_dir():
        raise SeatbeatError(f"cannot write {path}, as there is no folder for it; make it first")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise SeatbeatError(f"cannot write {path}; choose a file in a folder you can write to")


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)  # also by another case of its name, where that is ignored
    except OSError:
        return one.resolve() == other.resolve()
