"""The error that users see."""


class SeatbeatError(Exception):
    """Something the user can mend. The message is one line: the cause, then the mend."""
