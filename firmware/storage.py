"""Reads the board's files: its settings, its key and the reason for its last crash."""

import json

from shared_dsp.wire.auth import KEY_BYTES, KEY_FILE
from shared_dsp.wire.settings import DEFAULTS, is_valid

from . import CRASH_FILE, SETTINGS_FILE, SETTINGS_VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from shared_dsp.wire.settings import Settings


def load_settings() -> "Settings":
    """The defaults stand in for whatever is missing or out of range, so the board always boots."""
    settings = dict(DEFAULTS)
    try:
        stored = json.loads(_read(SETTINGS_FILE))
    except ValueError:
        return settings
    if isinstance(stored, dict) and stored.get("version") == SETTINGS_VERSION:
        for name in settings:
            if name in stored and is_valid(name, stored[name]):
                settings[name] = stored[name]
    settings["ecg"] = settings["ecg"] or not settings["microphone"]  # one of them must be on
    return settings


def load_key() -> "bytes | None":
    key = _read(KEY_FILE)
    return key if len(key) == KEY_BYTES else None


def load_crash() -> "str | None":
    return _read(CRASH_FILE).decode() or None


def _read(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""
