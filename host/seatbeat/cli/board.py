"""`seatbeat board`."""

import json
from typing import Annotated, Any

import typer

from seatbeat.cli.common.device_options import DeviceArgument, Runtime, Via
from seatbeat.cli.common.output import JsonFlag, print_json, print_table
from seatbeat.errors import SeatbeatError

_WORDS = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}


def command(
    device: DeviceArgument = None,
    self_test: Annotated[
        bool, typer.Option("--self-test", help="Measure the converter's test signal and noise.")
    ] = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a setting; may be repeated."),
    ] = None,
    via: Via = None,
    runtime: Runtime = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a board's versions, health and settings; test it; or change its settings.

    Example: seatbeat board virtual --set mains_hz=60 --set name=cab-7
    """
    from seatbeat import devices
    from seatbeat.link import LinkOptions

    options = LinkOptions(via, runtime)
    if self_test and assignments:
        raise SeatbeatError("new settings restart the board; give --set first, then --self-test")
    if self_test:
        _show_checks(devices.self_test(device, options), as_json)
    elif assignments:
        changes = dict(map(_read_assignment, assignments))
        _show({"settings": devices.change_settings(device, changes, options)}, as_json)
    else:
        description = devices.describe(device, options)
        _show(description, as_json)
        if description.get("fault"):
            raise SeatbeatError(f"the board cannot record: {description['fault']}")


def _read_assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    name = name.strip().lower().replace("-", "_")
    if not equals:
        raise SeatbeatError(f"--set {text} gives no value; write NAME=VALUE, as in mains_hz=60")
    if name == "name":
        return name, value
    try:
        if name == "bf_curve":
            return name, [float(term) for term in value.strip("[]() ").split(",")]
        return name, float(value) if name == "no_pulse_s" else int(value)
    except ValueError:
        return name, _WORDS.get(value.strip().lower(), value)


def _show(description: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(description)
        return
    facts = [(name, _text(description[name])) for name in sorted(description.keys() - {"settings"})]
    if facts:
        print_table(("board", "value"), facts)
        print()
    settings = sorted(description["settings"].items())
    print_table(("setting", "value"), ((name, _text(value)) for name, value in settings))


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    return "-" if value is None else json.dumps(value)


def _show_checks(checks: list[Any], as_json: bool) -> None:
    failed = [check.name for check in checks if not check.passed]
    if as_json:
        print_json({"passed": not failed, "checks": [check._asdict() for check in checks]})
    else:
        rows = ((name, "ok" if passed else "FAILED", detail) for name, passed, detail in checks)
        print_table(("check", "result", "detail"), rows)
    if failed:
        raise SeatbeatError(f"the self-test failed at {', '.join(failed)}; check the wiring")
