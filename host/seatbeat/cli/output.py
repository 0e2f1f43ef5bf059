"""What every command prints with: JSON lines, plain tables and one-line complaints."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object per line.")]


def print_json(value: dict[str, Any]) -> None:
    """Print one object on one line, with `null` for NaN and infinity."""
    try:
        line = json.dumps(value, allow_nan=False)
    except ValueError:
        line = json.dumps(_finite(value))
    print(line, flush=True)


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
