"""The libraries behind the rarer formats: loading one, and what it raises for a bad file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from seatbeat.errors import SeatbeatError

_SHOWN_CHARS = 80


def extra(module: str, what: str) -> ModuleType:
    """A library of the `formats` extra, which is needed to read `what`."""
    try:
        return import_module(module)
    except ImportError:
        raise SeatbeatError(
            f"{what} needs {module.replace('_', '-')}, of the formats extra; "
            'in seatbeat\'s folder run: pip install ".[formats]"'
        ) from None


@contextmanager
def damage(what: str, mend: str = "copy it again") -> Iterator[None]:
    """A library reports a bad file with whatever error or warning its parser happens to meet."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SeatbeatError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in a library written in Rust is no Exception
        cause = " ".join(str(error).split())[-_SHOWN_CHARS:] or type(error).__name__
        raise SeatbeatError(f"{what} is damaged or truncated ({cause}); {mend}") from error
