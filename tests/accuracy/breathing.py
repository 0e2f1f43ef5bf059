"""The breathing rate from the ECG alone: `python -m tests.accuracy.breathing`.

The constants were chosen on the bidmc records up to b26. The later ones, and the drive, had no say.
"""

import numpy as np
import wfdb
from scipy import signal

from seatbeat.analysis.breathing import PRESENT_S, present_per_min
from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from tests.support import DATA

LAST_TUNED = "b26"


def history_of(header):
    return History.of(extract(open_recording(header), ("ecg",)))


def true_per_min(breaths_s, start_s, end_s):
    return 60 / np.diff(breaths_s[(start_s <= breaths_s) & (breaths_s < end_s)]).mean()


def window_error(history, breaths_s, start_s=0):
    """NaN where no rate is given."""
    found = measure(history.span(start_s, start_s + 360)).breathing_per_min
    return abs((found or np.nan) - true_per_min(breaths_s, start_s, start_s + 360))


def live_errors(history, breaths_s):
    return [
        abs((present_per_min(history, s) or np.nan) - true_per_min(breaths_s, s - PRESENT_S, s))
        for s in np.arange(PRESENT_S, history.settled_s, 30)
    ]


def bidmc(data, held_out):
    """Each record's history, and its labelled breaths."""
    return [
        (history_of(header), np.loadtxt(header.with_suffix(".breaths.txt")))
        for header in sorted((data / "bidmc").glob("*.hea"))
        if (header.stem > LAST_TUNED) == held_out
    ]


def drive(data):
    """Its breaths are the peaks of the chest belt, as it has no labels."""
    (header,) = (data / "drivedb").glob("*.hea")
    belt = wfdb.rdrecord(str(header.with_suffix("")), channel_names=["RESP"])
    band = signal.butter(2, (0.1, 0.7), "bandpass", fs=belt.fs, output="sos")
    wave = signal.sosfiltfilt(band, belt.p_signal[:, 0])
    peaks, _ = signal.find_peaks(wave, prominence=np.median(np.abs(wave)))
    return history_of(header), peaks / belt.fs


def row(name, errors):
    given = np.isfinite(errors)
    mean, worst = np.nanmean(errors), np.nanmax(errors)
    print(f"| {name} | {given.sum()} of {len(given)} | {mean:.2f} | {worst:.1f} |")


if __name__ == "__main__":
    print("| Recordings | With a rate | Mean error | Worst |\n| --- | --- | --- | --- |")
    for name, held_out in (("held out", True), ("tuned on", False)):
        records = bidmc(DATA, held_out)
        row(f"`bidmc`, {name}: first windows", [window_error(*record) for record in records])
        row(f"`bidmc`, {name}: live", [e for record in records for e in live_errors(*record)])
    history, breaths_s = drive(DATA)
    starts_s = np.arange(0, history.settled_s - 360, 30)
    row("`drivedb`: windows", [window_error(history, breaths_s, start_s) for start_s in starts_s])
