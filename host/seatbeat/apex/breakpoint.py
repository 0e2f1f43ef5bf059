"""BF as measured from the pack's signal and a phonocardiogram, by the paper's two methods.

Below BF the pack hears an apex beat that the PCG does not; above it both hear the same sounds.
So the ratio of their spectra has a cliff at BF, which the authors found by eye. Without a PCG
the cliff is sought in the pack's own spectrum, where it is less plain.
"""

import numpy as np
from scipy.ndimage import correlate1d
from scipy.signal import spectrogram, welch

from seatbeat.apex.bands import RATE_HZ, TOP_HZ
from seatbeat.recording.signals import Floats
from shared_dsp.mic.boundary import MAX_BF_HZ, MIN_BF_HZ

PSD_WINDOW_S, PSD_OVERLAP = 8.192, 0.9
STFT_WINDOW_S, STFT_HOP_S = 4.096, 0.05
STFT_THRESHOLD = 0.7
VICINITY_HZ = 2.0  # to each side
CLIFF_SIDE_HZ = 3.0
MIN_CLIFF_DB = 6.0
AGREEMENT_HZ, MIN_AGREEING = 1.0, 0.5  # the share of STFT frames that must lie near their median


def spectrum(samples: Floats) -> tuple[Floats, Floats]:
    """Frequencies and power density, averaged over 8.2 s windows that overlap by 90 %."""
    length = round(PSD_WINDOW_S * RATE_HZ)
    return welch(samples, RATE_HZ, nperseg=length, noverlap=round(PSD_OVERLAP * length))


def stft(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """Frequencies up to 50 Hz, times, and the power density with one row for each time."""
    length = round(STFT_WINDOW_S * RATE_HZ)
    overlap = length - round(STFT_HOP_S * RATE_HZ)
    hz, times_s, power = spectrogram(samples, RATE_HZ, "hann", length, overlap)
    return hz[hz <= TOP_HZ], times_s, power[hz <= TOP_HZ].T


def ratio_db(hz: Floats, pack: Floats, pcg: Floats | None, rate_bpm: float) -> Floats:
    """The ratio of two spectra, each first averaged over the spacing of the harmonics."""
    width = round(rate_bpm / 60 / hz[1]) | 1
    levels_db = [
        10 * np.log10(_running_mean(power, width) + np.finfo(float).tiny)
        for power in (pack, np.ones(len(hz)) if pcg is None else pcg)
    ]
    return levels_db[0] - levels_db[1]


def bf_by_ratio(pack: Floats, pcg: Floats | None, rate_bpm: float) -> float | None:
    """The steepest fall of the averaged ratio, if it is a cliff."""
    hz, power = spectrum(pack)
    falls_db = _falls_db(
        hz, ratio_db(hz, power, None if pcg is None else spectrum(pcg)[1], rate_bpm)
    )
    steepest = int(falls_db.argmax())
    # A fall that is steepest at the end of the range is a slope, such as that of rumble.
    if falls_db[steepest] < MIN_CLIFF_DB or not falls_db[steepest - 1] * falls_db[steepest + 1]:
        return None
    return float(hz[steepest] - hz[1] / 2)


def bf_by_stft(pack: Floats, pcg: Floats | None, rate_bpm: float) -> float | None:
    """Where the ratio's amplitude is under 70 % of its local mean, if the frames agree.

    It is so after every harmonic that stands out, so each frame's steepest such fall is taken.
    """
    hz, _, power = stft(pack)
    ratio = ratio_db(hz, power, None if pcg is None else stft(pcg)[2], rate_bpm)
    amplitude = 10 ** (ratio / 20)
    local_mean = _running_mean(amplitude, 2 * round(VICINITY_HZ / hz[1]) + 1)
    under = amplitude < STFT_THRESHOLD * local_mean
    falls_db = _falls_db(hz, ratio) * under
    found_hz = hz[falls_db.argmax(axis=1)][falls_db.max(axis=1) >= MIN_CLIFF_DB]
    if not found_hz.size:
        return None
    bf_hz = float(np.median(found_hz))
    agreeing = np.count_nonzero(np.abs(found_hz - bf_hz) <= AGREEMENT_HZ)
    return bf_hz if agreeing >= MIN_AGREEING * len(ratio) else None


def _falls_db(hz: Floats, ratio: Floats) -> Floats:
    """At each bin that may be BF, the mean just below it less the mean from it upwards."""
    reach = round(CLIFF_SIDE_HZ / hz[1])
    step = np.repeat((1 / reach, -1 / reach), reach)
    return correlate1d(ratio, step, mode="nearest") * ((hz >= MIN_BF_HZ) & (hz <= MAX_BF_HZ))


def _running_mean(values: Floats, width: int) -> Floats:
    # A running sum would lose the faint bins that follow strong ones to rounding.
    return correlate1d(values, np.full(width, 1 / width), mode="nearest")
