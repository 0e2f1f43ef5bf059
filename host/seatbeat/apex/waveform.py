"""The type of an apex beat, by the three examinations of the paper's table 1.

The authors matched patterns by eye. The thresholds here put their words into numbers, and have
been tried only on constructed beats. All three look at one mean cycle, which is what a board
sends, and none depends on the microphone's polarity.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks, get_window, resample

from seatbeat.recording.signals import Floats

UNDETERMINED = "undetermined"
# The PSD, STFT and correlogram patterns that fit each type. The PSD ones are all that table 1b
# found with it. STFT pattern II also fits the rounded types, whose two flanks show as close peaks.
PATTERNS = {
    "square": ({"X", "Y"}, {"I"}, "i"),
    "triangular": ({"X", "Y", "Z"}, {"II"}, "ii"),
    "cosine": ({"Y"}, {"III", "II"}, "iii"),
    "gauss": ({"X", "Y"}, {"IV", "II"}, "iv"),
    "random": ({"Y", "Z"}, {"V"}, "v"),
}
FINE_HZ = 250  # the cycle is resampled to about this rate
UPPER_WINDOW_S, LOWER_WINDOW_S = 0.128, 0.512  # whose first bins are 7.81 and 1.95 Hz

MIN_LIKENESS = 0.5
MIN_FUNDAMENTAL = 0.1  # of the power; a stethoscope's own high-pass leaves less
PREDOMINANT_SHARE = 0.8  # of the power in the fundamental
UNDIMINISHED = 0.5  # of the fundamental's power, in a harmonic of third order or above
PEAK_HEIGHT, PEAK_PROMINENCE = 0.35, 0.15  # of the highest STFT peak
CLOSE_GAP, SUSTAINED_GAP = 0.29, 0.42  # of the cycle, between two STFT peaks
NOTCH_PROMINENCE = 0.08
SINE_TROUGH, DECAYED_TROUGH = -0.72, -0.5


@dataclass(frozen=True)
class Typing:
    """A call and the evidence for it."""

    type: str
    reason: str | None  # why it is undetermined
    psd_pattern: str
    fundamental_share: float
    undiminished_harmonics: int
    stft_pattern: str
    stft_peaks: int  # at 7.81 Hz, in one cycle
    stft_peak_gap: float | None  # between two of them, as a share of the cycle
    stft_low_peaks: int  # at 1.95 Hz
    correlogram_pattern: str
    notches: int
    trough: float


def classify(cycle: Floats, period_s: float, likeness: float = 1.0) -> Typing:
    """Type one cycle. `likeness` is the correlation between the beats that it is the mean of."""
    shares = harmonic_shares(cycle)
    undiminished = int(np.count_nonzero(shares[2:] >= UNDIMINISHED * shares[0]))
    psd = "X" if shares[0] >= PREDOMINANT_SHARE else "Z" if undiminished else "Y"

    peaks = _peaks(stft_line(cycle, period_s, UPPER_WINDOW_S))
    gap = float(min(np.ptp(peaks), 1 - np.ptp(peaks))) if len(peaks) == 2 else None
    stft = _stft_pattern(len(peaks), gap)

    correlation = correlogram(cycle)
    notches, trough = _notches(correlation), float(correlation.min())
    lags = _correlogram_pattern(notches, trough)

    agreed = [
        name
        for name, (psds, stfts, own_lags) in PATTERNS.items()
        if psd in psds and stft in stfts and lags == own_lags
    ]
    reason = None
    if likeness < MIN_LIKENESS:
        reason = "the beats do not resemble each other"
    elif shares[0] < MIN_FUNDAMENTAL:
        reason = "the signal holds too little at the heart's own rate to show an apex beat"
    elif not agreed:
        reason = "PSD, STFT and correlogram disagree"
    return Typing(
        UNDETERMINED if reason else agreed[0],
        reason,
        psd,
        round(float(shares[0]), 3),
        undiminished,
        stft,
        len(peaks),
        None if gap is None else round(gap, 3),
        len(_peaks(stft_line(cycle, period_s, LOWER_WINDOW_S))),
        lags,
        notches,
        round(trough, 3),
    )


def harmonic_shares(cycle: Floats) -> Floats:
    """The share of the power in each harmonic, the fundamental first."""
    power = np.abs(np.fft.rfft(cycle)[1:]) ** 2
    return power / (power.sum() or 1)


def stft_line(cycle: Floats, period_s: float, window_s: float) -> Floats:
    """The magnitude through the cycle at 1 / `window_s` Hz, with its highest at 1.

    Each window's mean is removed. A Hann window would leak half of it into this first bin.
    """
    fine = resample(cycle, round(period_s * FINE_HZ))
    length = round(window_s * FINE_HZ)
    window = get_window("hann", length)
    probe = window * np.exp(-2j * np.pi * np.arange(length) / length)
    probe -= window * probe.sum() / window.sum()
    around = np.arange(len(fine))[:, None] + np.arange(length) - length // 2
    magnitude = np.abs(fine[around % len(fine)] @ probe)
    return magnitude / (magnitude.max() or 1)


def correlogram(cycle: Floats) -> Floats:
    """The autocorrelation of the repeated cycle, over one cycle of lags."""
    correlation = np.fft.irfft(np.concatenate(([0], harmonic_shares(cycle))))
    return correlation / (correlation[0] or 1)


def _peaks(line: Floats) -> Floats:
    """Where in the cycle, from 0 to 1, a line that wraps around has its peaks."""
    lowest = int(line.argmin())
    unwrapped = np.append(np.roll(line, -lowest), line[lowest])
    found, _ = find_peaks(unwrapped, height=PEAK_HEIGHT, prominence=PEAK_PROMINENCE)
    return (found + lowest) % len(line) / len(line)


def _notches(correlation: Floats) -> int:
    """The maxima within one cycle. Its halves mirror each other, so only the first is searched."""
    half = correlation[: len(correlation) // 2 + 1]
    found, _ = find_peaks(np.append(half, half.min()), prominence=NOTCH_PROMINENCE)
    # A maximum that stays level up to the middle is one with its mirror image.
    return sum(1 if half[at] - half[at:].min() < NOTCH_PROMINENCE else 2 for at in found)


def _stft_pattern(peaks: int, gap: float | None) -> str:
    if gap is None:
        return "III" if peaks == 1 else "V"
    return "II" if gap < CLOSE_GAP else "IV" if gap < SUSTAINED_GAP else "I"


def _correlogram_pattern(notches: int, trough: float) -> str:
    if notches:
        return "ii" if notches == 1 else "v"
    return "i" if trough <= SINE_TROUGH else "iv" if trough <= DECAYED_TROUGH else "iii"
