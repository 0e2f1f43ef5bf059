"""The record that says what a second of signal shows beyond its beats."""

from collections import namedtuple

# Comes just before the Contact with the same `time_us`, and only when there is something to say.
Verdict = namedtuple(
    "Verdict",
    (
        "time_us",
        "finding",
        "lasted_s",  # how long the finding has held, up to 255
        "waves_per_min",  # the pace of a ventricular rhythm, or 0
        "witness",  # what the microphone and the pulse wave say
    ),
)
VERDICT_LAYOUT = "<BBHB"

# Findings.
SUSPECT = 1  # perhaps a ventricular rhythm, but not yet for long enough
VENTRICULAR = 2  # fibrillation, flutter or a fast wide tachycardia
STILL = 3  # the leads are on a body, and no ventricle beats
BEATING = 4  # a witness finds a steady pulse, whatever the ECG shows
HIDDEN = 5  # beats could be missed: the trace is busy, at the rail, or coming back from a jump

# Witnesses.
NO_WITNESS, PULSE_GOES_ON, PULSE_STOPPED = 0, 1, 2
