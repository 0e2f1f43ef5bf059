"""Tells a microphone from a channel 1 that only copies the ECG.

An unmodified breakout ties channel 1 to the electrodes by two capacitors, which pass the ECG above
14.5 Hz. So if channel 1 is such a copy, undoing that high-pass gives the ECG's slope, at some gain.
"""

import math

from micropython import const

from shared_dsp.arrays import np
from shared_dsp.mic.records import Apex, Breath, Seat, Sound
from shared_dsp.records import ABSENT, Contact

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RATE_HZ = const(125)
_POLE = 0.448  # of a first-order high-pass at 14.5 Hz, at that rate
_TAPS = const(4)
_TRIAL_PIECES = const(4)  # at least; a second
_LEAST_QRS_V = 100e-6  # of the filtered slope. A QRS of 0.1 mV reaches it; the chip's noise cannot
_LEAST_SHARE = 0.7  # of channel 1's power that the ECG must explain
_SURE_LEAD = const(5)  # of trials one way over the other. Wiring does not change, so that ends it


class CopyCheck:
    """`copies` is None until an ECG with a QRS has been seen."""

    def __init__(self, mains_hz: int) -> None:
        self.copies: bool | None = None
        # Both channels may share hum, so each filter has a null at the mains.
        null = np.array([1.0, -2 * math.cos(2 * math.pi * mains_hz / _RATE_HZ), 1.0])
        self._slope = np.convolve(null, np.array([1.0, -1.0]))
        self._undo = np.convolve(null, np.array([1.0, -_POLE]))
        self._lead = 0
        self._begin_trial()

    def push(self, ecg: np.ndarray, mic: np.ndarray) -> None:
        """Take the same piece of both channels, in volts at 125 Hz."""
        if abs(self._lead) == _SURE_LEAD:
            return
        slope, undone = _filtered(ecg, self._slope), _filtered(mic, self._undo)
        self._ecg_power += np.dot(slope, slope)
        self._mic_power += np.dot(undone, undone)
        self._cross_power += np.dot(slope, undone)
        if np.max(abs(slope)) > _LEAST_QRS_V:
            self._saw_qrs = True
        self._pieces += 1
        if self._pieces < _TRIAL_PIECES:
            return
        if self._saw_qrs:
            copied = self._cross_power**2 > _LEAST_SHARE * self._ecg_power * self._mic_power
            self._lead += 1 if copied else -1
            self.copies = self._lead > 0
        self._begin_trial()

    def _begin_trial(self) -> None:
        self._ecg_power = self._mic_power = self._cross_power = 0.0
        self._pieces, self._saw_qrs = 0, False


def without_microphone(records: "list[Any]") -> "list[Any]":
    """The records as a board with no microphone would give them."""
    return [
        Contact(record.time_us, record.ecg, ABSENT) if type(record) is Contact else record
        for record in records
        if type(record) not in (Sound, Apex, Seat, Breath)
    ]


def _filtered(volts: np.ndarray, taps: np.ndarray) -> np.ndarray:
    whole = np.convolve(volts, taps)[_TAPS - 1 : len(volts)]
    return whole - np.mean(whole)
