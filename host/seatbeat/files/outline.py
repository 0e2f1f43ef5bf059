"""Whether a waveform has the outline of a pulse wave or of an ECG, from the spectrum of its slope.

The limits come from 492 ECGs, ventricular rhythms among them, and 93 PPGs of public sets. Between
the limits the outline says nothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seatbeat.recording.signals import Channel, Floats

STRETCHES, STRETCH_S = 8, 8.0  # spread over the recording; their median counts
LEAST_S, LEAST_RATE_HZ = 3.0, 20.0
BAND_HZ = (0.5, 25.0)  # above breathing, and below mains
SHARP_HZ = 10.0  # a QRS has much above this, and a pulse next to nothing
SLOW_HZ = 3.3  # fibrillation has little below this
SINUS_HZ = 2.5  # ventricular tachycardia, however smooth, has nothing below this


class Outline(NamedTuple):
    """Three shares of the slope's power, and two moments of the slope."""

    sharp: float
    slow: float
    sinus: float
    skew: float  # a pulse rises faster than it falls
    kurtosis: float  # 3 for noise, and more for spikes

    @property
    def like_pulse(self) -> bool:
        smooth = (self.sharp < 0.05 and self.slow > 0.3) or self.slow > 0.6
        return smooth and self.sinus > 0.05

    @property
    def surely_pulse(self) -> bool:
        """Enough to doubt a name that says otherwise."""
        return self.like_pulse and self.sharp < 0.05 and abs(self.skew) > 0.7

    @property
    def surely_ecg(self) -> bool:
        return self.sharp > 0.4 and self.slow < 0.1 and self.kurtosis > 6

    @property
    def upside_down(self) -> bool:
        """As the raw light of an optical sensor is, which falls when blood comes."""
        return self.skew < -0.4


def outline_of(channel: Channel) -> Outline:
    """NaN throughout, and so like nothing, for a channel that is too short, slow or flat."""
    size = min(channel.length, round(STRETCH_S * channel.rate_hz))
    count = min(STRETCHES, channel.length // max(size, 1))
    found = []
    for start in np.linspace(0, channel.length - size, count).astype(int).tolist():
        wave = channel.read(start, start + size)
        wave = wave[np.isfinite(wave)]
        if channel.rate_hz >= LEAST_RATE_HZ and len(wave) >= LEAST_S * channel.rate_hz:
            found += _measure(wave, channel.rate_hz)
    return Outline(*(np.median(found, axis=0) if found else [np.nan] * len(Outline._fields)))


def upright(pulse: Channel) -> Channel:
    """A pulse wave that rises when blood comes."""
    if not outline_of(pulse).upside_down:
        return pulse
    return replace(pulse, read=lambda start, stop: -pulse.read(start, stop))


def _measure(wave: Floats, rate_hz: float) -> list[Outline]:
    slope = np.diff(wave / (np.abs(wave).max() or 1))
    hz = np.fft.rfftfreq(len(slope), 1 / rate_hz)
    spectrum = np.fft.rfft(slope) * ((hz > BAND_HZ[0]) & (hz < BAND_HZ[1]))
    whole, smooth = np.fft.irfft(spectrum), np.fft.irfft(spectrum * (hz < SHARP_HZ))
    if not smooth.std() > np.finfo(float).eps:
        return []
    share = np.abs(spectrum) ** 2 / np.sum(np.abs(spectrum) ** 2)
    return [
        Outline(
            sharp=share[hz >= SHARP_HZ].sum(),
            slow=share[hz < SLOW_HZ].sum(),
            sinus=share[hz < SINUS_HZ].sum(),
            skew=np.mean((smooth / smooth.std()) ** 3),
            kurtosis=np.mean((whole / whole.std()) ** 4),
        )
    ]
