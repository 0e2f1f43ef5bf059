"""What the microphone adds to each beat, and to every 10 s.

The signal's unit is free (volts on the board, anything in a file), so amplitudes are levels:
decibels re one unit, plus `LEVEL_OF_ONE`.
"""

import math
from collections import namedtuple

# The landmarks of the beat at `time_us`. A time or a level that was not found is `NOT_FOUND`.
Sound = namedtuple(
    "Sound",
    (
        "time_us",
        "first_ms",  # R to the first sound; not found unless the ECG gave the R
        "systole_ms",  # first to second sound
        "e_ms",  # R to the E point of the apex beat
        "a_to_e_ms",  # A wave to E point
        "first_level",
        "second_level",
        "a_level",
        "e_level",
        "quality",  # 0 to 100: how far the sounds stand above the rest of the cycle
    ),
)
SOUND_LAYOUT = "<BHBBBBBBB"
NOT_FOUND = 0

# The boundary frequency and the mean apex beat of the 10 s that end at `time_us`.
Apex = namedtuple(
    "Apex",
    (
        "time_us",
        "bf_chz",
        "rate_dbpm",
        "beats",  # how many were averaged
        "flags",
        "level",  # of the shape's largest swing from zero
        "likeness",  # the mean correlation of each beat with the one before, in percent
        "shape",  # one mean interval from `SHAPE_LEAD` of it before R, as `SHAPE_ZERO` +-127
    ),
)
APEX_LAYOUT = "<HHBBBB64s"
UNSTEADY = 1  # the intervals varied by over 15 %, so BF is the last steady one
CLAMPED = 2  # the rate or BF lay outside the curve's range
SHAPE_POINTS = 64
SHAPE_LEAD = 0.25
SHAPE_ZERO = 128

# Whether someone is in the seat from `time_us` on. Given at each change, and every 10 s.
Seat = namedtuple("Seat", ("time_us", "presence"))
SEAT_LAYOUT = "<B"
UNKNOWN = 0  # vibration could hide a body, or there are no samples
EMPTY = 1  # so quiet that a body would be heard, and none is
OCCUPIED = 2  # a heart or breathing is heard

# The mean rate of the last few breaths before `time_us`, in tenths of a breath a minute. Given
# every 10 s, but only while the signal below 1 Hz shows steady breathing.
Breath = namedtuple("Breath", ("time_us", "rate_dpm"))
BREATH_LAYOUT = "<H"

LEVEL_OF_ONE = 128


def to_level(amplitude: float) -> int:
    """The level of an amplitude, or `NOT_FOUND` for none."""
    if amplitude <= 0:
        return NOT_FOUND
    return min(255, max(1, round(20 * math.log10(amplitude)) + LEVEL_OF_ONE))
