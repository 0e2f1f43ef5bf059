"""What the models raise. Neither is an `Exception`, so the firmware cannot catch it."""


class ModelError(BaseException):
    """The firmware did what the real part forbids, or what is not modelled."""


class Reset(BaseException):
    """The processor was reset or lost its power."""
