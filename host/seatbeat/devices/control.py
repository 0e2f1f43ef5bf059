"""Asking a board about itself, testing it and changing its settings."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from seatbeat.devices.find import DeviceName, open_device
from seatbeat.errors import SeatbeatError
from seatbeat.link.device import Device
from seatbeat.link.listener import Status
from seatbeat.link.options import LinkOptions
from seatbeat.link.session import ANSWER_TIMEOUT_S, Session
from shared_dsp.mic import boundary
from shared_dsp.wire import messages, settings

_FIRST_CHECK_S = 3.0  # from a board's start; it needs a QRS to tell a microphone from a copy
_RANGES = {
    "name": f"1 to {settings.MAX_NAME_LENGTH} ASCII characters",
    "no_pulse_s": f"{settings.LEAST_NO_PULSE_S} to {settings.MOST_NO_PULSE_S} seconds",
    "bf_curve": (
        f"three numbers a,b,c that keep a*HR^2 + b*HR + c within {boundary.MIN_BF_HZ} to "
        f"{boundary.MAX_BF_HZ} Hz from {boundary.MIN_RATE_BPM} to {boundary.MAX_RATE_BPM} beats/min"
    ),
}


class Check(NamedTuple):
    name: str
    passed: bool
    detail: str


def describe(device: DeviceName, options: LinkOptions | None = None) -> dict[str, Any]:
    """What the board says of itself: its id, versions, chips, faults, settings and health."""
    with _connected(device, options) as (board, session):
        health = Status.of(session.status())._asdict()
        uptime_s = health.pop("time_us") / 1e6
        description = _once_checked(board, session, uptime_s)
        known = {"device": board.name, "id": session.board_id, "runtime": board.runtime}
        known |= {"protocol": session.version, "encrypted": session.encrypted}
        return known | description | {"uptime_s": uptime_s} | health


def self_test(device: DeviceName, options: LinkOptions | None = None) -> list[Check]:
    """Have the board measure its converter's test signal and noise. It leaves a short gap."""
    with _connected(device, options) as (board, session):
        _once_checked(board, session, session.status().time_us / 1e6)
        reply = session.request(messages.SELF_TEST, resend_s=ANSWER_TIMEOUT_S)
        return [Check(*check) for check in reply["checks"]]


def change_settings(
    device: DeviceName, changes: Mapping[str, Any], options: LinkOptions | None = None
) -> dict[str, Any]:
    """Change some settings, all or none, and return every setting as the board has stored it."""
    changes = json.loads(json.dumps(dict(changes)))  # as the board will see them
    for name, value in changes.items():
        _check_setting(name, value)
    with _connected(device, options) as (_, session):
        return session.request(messages.CONFIGURE, changes)["settings"]


def _once_checked(board: Device, session: Session, uptime_s: float) -> dict[str, Any]:
    """The description, after a board that has just started has compared its two channels."""
    description, deadline_s = session.description, board.clock() + _FIRST_CHECK_S - uptime_s
    while description.get("microphone") == settings.UNCHECKED and board.clock() < deadline_s:
        if description["fault"]:
            break
        description = session.request(messages.DESCRIBE)
    return description


def _check_setting(name: str, value: object) -> None:
    if name not in settings.DEFAULTS:
        raise SeatbeatError(f"there is no setting {name!r}; choose {', '.join(settings.DEFAULTS)}")
    if not settings.is_valid(name, value):
        allowed = _RANGES.get(name) or " or ".join(map(json.dumps, settings.CHOICES[name]))
        raise SeatbeatError(f"{name} cannot be {json.dumps(value)[:60]}; give {allowed}")


@contextmanager
def _connected(device: DeviceName, options: LinkOptions | None) -> Iterator[tuple[Device, Session]]:
    with open_device(device, options or LinkOptions()) as board:
        if board.is_strap:
            raise SeatbeatError(f"{board.name} is a heart-rate strap; name a seatbeat board")
        with Session(board) as session:
            yield board, session
