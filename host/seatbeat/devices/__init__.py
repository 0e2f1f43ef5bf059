"""A device by its name, real or virtual: finding it, recording from it, and its settings."""

from seatbeat.devices.control import change_settings, describe, self_test
from seatbeat.devices.recorder import record

__all__ = ["change_settings", "describe", "record", "self_test"]
