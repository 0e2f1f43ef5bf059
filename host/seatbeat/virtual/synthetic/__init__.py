"""A simulated driver, for tests and for trying seatbeat without hardware. Never evidence."""

from seatbeat.virtual.synthetic.scenarios import SCENARIOS, Episode
from seatbeat.virtual.synthetic.sensors import Driver, driver

__all__ = ["SCENARIOS", "Driver", "Episode", "driver"]
