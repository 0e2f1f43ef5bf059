"""Beats from a pulse wave alone, against those of the ECG: `python -m tests.accuracy.pulse_beats`.

A pulse counts within 150 ms of an R peak, after one constant delay a record.
"""

import numpy as np

from seatbeat.recording.features import find_beats
from seatbeat.recording.opening import open_recording
from shared_dsp.records import AFTER_GAP
from tests.accuracy.scoring import match, pooled, score
from tests.support import DATA

DELAYS_S = np.arange(0, 1.5, 0.05)  # bedside monitors hold their PPG back


def compare(header):
    """The score, and the error of each interval in ms; None if the ECG gives no reference."""
    recording = open_recording(header)
    peaks_s = np.array([beat.time_us for beat in find_beats(recording, "ecg")]) / 1e6
    if len(peaks_s) < 2:
        return None
    pulses = find_beats(recording, "ppg")
    pulses_s = np.array([beat.time_us for beat in pulses]) / 1e6
    linked = np.array([not beat.flags & AFTER_GAP for beat in pulses], dtype=bool)

    def misfit_s(delay_s):
        after = np.searchsorted(peaks_s, pulses_s - delay_s).clip(1, len(peaks_s) - 1)
        return np.abs(peaks_s[[after - 1, after]] - (pulses_s - delay_s)).min(axis=0).sum()

    pulses_s -= min(DELAYS_S, key=misfit_s)
    peak, pulse = match(peaks_s.tolist(), pulses_s.tolist())
    both = (np.diff(peak) == 1) & (np.diff(pulse) == 1) & linked[pulse[1:]]
    return score(peaks_s, pulses_s), 1000 * np.diff(pulses_s[pulse] - peaks_s[peak])[both]


def main():
    for folder in ("bidmc", "cinc2015"):
        compared = filter(None, map(compare, sorted((DATA / folder).glob("*.hea"))))
        scores, errors_ms = zip(*compared, strict=True)
        total = pooled(scores)
        print(
            f"{folder}: {len(scores)} records, F1 {total.f1:.1f} ({total.false} false, "
            f"{total.missed} missed), mean interval error "
            f"{np.abs(np.concatenate(errors_ms)).mean():.1f} ms"
        )


if __name__ == "__main__":
    main()
