"""The DBC file, which is the one definition of the frame, with the user's identifier in it."""

import re
from importlib.resources import files

from seatbeat.errors import SeatbeatError

LAST_STANDARD_ID, LAST_EXTENDED_ID = 0x7FF, 0x1FFFFFFF  # 11 and 29 bits
EXTENDED_MARK = 1 << 31  # how a DBC file tells a 29-bit identifier
_IDENTIFIER = re.compile(r"\b(BO_|SG_|VAL_) [0-9]+\b")


def read_identifier(text: str | None) -> int | None:
    """The value of --can-id, in decimal or with 0x."""
    if text is None:
        return None
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}|0|[1-9][0-9]{0,9}", text):
        identifier = int(text, 0)
        if identifier <= LAST_EXTENDED_ID:
            return identifier
    raise SeatbeatError(
        f"--can-id cannot be {text!r}; give 0 to 0x{LAST_STANDARD_ID:X}, "
        f"or up to 0x{LAST_EXTENDED_ID:X} for an extended frame"
    )


def dbc_text(identifier: int | None = None) -> str:
    """The file as it ships, or with another identifier."""
    text = files("seatbeat.monitor.can").joinpath("seatbeat.dbc").read_text("ascii")
    if identifier is None:
        return text
    written = identifier | EXTENDED_MARK if identifier > LAST_STANDARD_ID else identifier
    return _IDENTIFIER.sub(rf"\1 {written}", text)
