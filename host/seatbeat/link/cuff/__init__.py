"""Cuffs that have Bluetooth's standard Blood Pressure service."""

from seatbeat.link.cuff.receiver import Cuff
from seatbeat.link.cuff.sifting import Delivery

__all__ = ["Cuff", "Delivery"]
