"""Lets a command take several flags as one record, so that commands can share them."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints

Command = Callable[..., None]


def with_flags(
    command: Command, name: str, record: Callable[..., object], flags: dict[str, Any]
) -> Command:
    """Show `flags` in place of the keyword parameter `name`, which gets them as a `record`."""

    @functools.wraps(command)
    def grouped(**arguments: Any) -> None:
        group = record(**{field: arguments.pop(field) for field in flags})
        command(**arguments, **{name: group})

    fields = inspect.signature(record).parameters
    signature = inspect.signature(command, eval_str=True)
    parameters = [own for own in signature.parameters.values() if own.name != name] + [
        fields[field].replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=flag)
        for field, flag in flags.items()
    ]
    grouped.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    grouped.__annotations__ = {each.name: each.annotation for each in parameters}
    return grouped


def takes(**groups: type) -> Callable[[Command], Command]:
    """A decorator for parameters that are records whose every field is annotated as a flag."""

    def decorate(command: Command) -> Command:
        for name, record in groups.items():
            command = with_flags(command, name, record, get_type_hints(record, include_extras=True))
        return command

    return decorate
