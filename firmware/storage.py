"""The board's files: its settings, its key and the reason for its last crash."""

import json
import os

from micropython import const

from shared_dsp.wire.auth import KEY_FILE
from shared_dsp.wire.settings import DEFAULTS, is_valid

from . import CRASH_FILE, SETTINGS_FILE, SETTINGS_VERSION

_KEY_BYTES = const(32)


def load_settings() -> dict:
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
    return settings


def save_settings(settings: dict) -> None:
    _replace(SETTINGS_FILE, json.dumps(dict(settings, version=SETTINGS_VERSION)))


def load_key() -> "bytes | None":
    key = _read(KEY_FILE)
    return key if len(key) == _KEY_BYTES else None


def load_crash() -> "str | None":
    return _read(CRASH_FILE).decode() or None


def save_crash(reason: str) -> None:
    try:
        _replace(CRASH_FILE, reason)
    except OSError:
        pass  # a full file system must not stand in the way of the restart


def forget_crash() -> None:
    try:
        os.remove(CRASH_FILE)
    except OSError:
        pass  # it will be told once more


def _read(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read()
    except OSError:
        return b""


def _replace(name: str, text: str) -> None:
    """A littlefs rename is atomic, so a power cut leaves the old file or the new."""
    with open(name + ".new", "wb") as file:
        file.write(text.encode())
    os.rename(name + ".new", name)
