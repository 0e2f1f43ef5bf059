"""The SQLite store of recordings, cuff readings and personal settings."""

from seatbeat.store.database import StoreError
from seatbeat.store.store import Entry, Store
from seatbeat.store.waveforms import WaveBlock

__all__ = ["Entry", "Store", "StoreError", "WaveBlock"]
