"""A reading as the bytes of a frame. Where each signal lies, and its codes, are the DBC file's."""

from typing import Literal, get_args

import cantools

from seatbeat.analysis.alerts import Kind
from seatbeat.monitor.can.dbc import dbc_text
from seatbeat.monitor.mailbox import Message

State = Literal["Waiting", "Live", "Stale", "Ended"]

CRC_POLYNOMIAL = 0x1D  # of CRC-8/SAE-J1850, which starts from 0xFF and inverts its result
BEST_CONTACT_FIRST = ("good", "noisy", "off")


class Frame:
    """Encodes the frame that the DBC file defines."""

    def __init__(self, identifier: int | None) -> None:
        database = cantools.database.Database()
        database.add_dbc_string(dbc_text(identifier))
        (self._layout,) = database.messages
        self.identifier = self._layout.frame_id
        self.is_extended = self._layout.is_extended_frame
        self.period_s = (self._layout.cycle_time or 0) / 1000

    def encode(self, state: State, reading: Message, count: int) -> bytes:
        """The frame that follows `count` others. Before the first reading, `reading` is empty."""
        contacts = (reading.get("ecg"), reading.get("mic"))
        measured = {
            "HeartRate": reading.get("heart_rate_bpm"),
            "BreathingRate": reading.get("breathing_per_min"),
            "Presence": reading.get("presence"),
            "SignalQuality": next((c for c in BEST_CONTACT_FIRST if c in contacts), None),
            "BeatSource": reading.get("source"),
        }
        signals = {name: self._value(name, value, state) for name, value in measured.items()}
        signals |= {_camel(kind): kind in reading.get("alerts", ()) for kind in get_args(Kind)}
        signals |= {
            "State": state,
            "Synthetic": reading.get("synthetic", False),
            "Counter": count % 2 ** self._layout.get_signal_by_name("Counter").length,
        }
        unsigned = self._layout.encode(signals | {"Checksum": 0})
        return self._layout.encode(signals | {"Checksum": crc8(unsigned[:-1])})

    def _value(self, name: str, value: float | str | None, state: State) -> float | str:
        """A value for the signal, or the name of the code that stands for none."""
        if state in ("Stale", "Ended"):
            return "Stale"
        if value is None:
            return "Unknown"
        if isinstance(value, str):
            return _camel(value)
        signal = self._layout.get_signal_by_name(name)
        # A rate too large for its signal must not be read as one of the codes above it.
        return value if round(value / signal.scale) < min(signal.choices or ()) else "Unknown"


def crc8(data: bytes) -> int:
    crc = 0xFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ (CRC_POLYNOMIAL if crc & 0x80 else 0)) & 0xFF
    return crc ^ 0xFF


def _camel(word: str) -> str:
    return word.title().replace("_", "")
