"""One line of JSON for each message between the host and the virtual board, bytes included."""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BYTES = "$"  # as hexadecimal: the WebAssembly build does base64 in Python, slowly


def encode(message: object) -> str:
    return json.dumps(_wrap(message))


def decode(line: str) -> "Any":
    """Tuples come back as lists."""
    return _unwrap(json.loads(line))


def _wrap(value: object) -> object:
    if isinstance(value, (bytes, bytearray)):
        return {_BYTES: value.hex()}
    if isinstance(value, dict):
        return {key: _wrap(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_wrap(item) for item in value]
    return value


def _unwrap(value: object) -> object:
    if isinstance(value, dict):
        if _BYTES in value:
            return bytes.fromhex(value[_BYTES])
        return {key: _unwrap(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unwrap(item) for item in value]
    return value
