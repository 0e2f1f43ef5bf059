"""What a driver raises."""


class ChipError(Exception):
    """A chip is missing or misbehaves. The message goes to the host: the cause, then the mend."""
