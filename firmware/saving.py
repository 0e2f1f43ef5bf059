"""Every write to flash. They are rare, so this is imported only when one is due, to spare heap."""

import io
import json
import os
import sys

from micropython import const

from . import CRASH_FILE, SETTINGS_FILE, SETTINGS_VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from shared_dsp.wire.settings import Settings

_MESSAGE_LENGTH = const(80)
_CALLS = const(3)


def save_settings(settings: "Settings") -> None:
    _replace(SETTINGS_FILE, json.dumps(dict(settings, version=SETTINGS_VERSION)))


def save_crash(error: "Exception | None") -> None:
    """The exception and the innermost place in its traceback, or with none, that it was a hang."""
    reason = "the main loop hung for 8 s, and the watchdog restarted the board"
    if error:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        places = [line.strip() for line in text.getvalue().split("\n") if line.startswith("  File")]
        what = f"{type(error).__name__}: {error}"[:_MESSAGE_LENGTH]
        # Compiled files keep no line numbers, and hold several modules: the callers tell which.
        callers = [", from " + line.split(" in ")[-1] for line in places[-_CALLS:-1]]
        place = "".join(places[-1:] + callers[::-1]).replace(" line 1,", "")
        reason = f"{what} ({place})"
    try:
        _replace(CRASH_FILE, reason)
    except OSError:
        pass  # a full file system must not stand in the way of the restart


def forget_crash() -> None:
    try:
        os.remove(CRASH_FILE)
    except OSError:
        pass  # it will be told once more


def _replace(name: str, text: str) -> None:
    """A littlefs rename is atomic, so a power cut leaves the old file or the new."""
    with open(name + ".new", "wb") as file:
        file.write(text.encode())
    os.rename(name + ".new", name)
