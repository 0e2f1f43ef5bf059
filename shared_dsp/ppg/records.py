"""The record that the PPG yields."""

from collections import namedtuple

# Means over five clean pulses in a row. `time_us` is the steepest rise of the last one.
Pulse = namedtuple(
    "Pulse",
    (
        "time_us",
        "pat_100us",  # R peak to the steepest rise, or NO_PAT
        "rise_100us",  # foot to peak: Ts
        "fall_100us",  # peak to the next foot: Td
        "height_mlog",  # foot to peak, Vp, as 1000 ln of the channel's unit
        "hd_permyriad",  # harmonic distortion: power above the fundamental over power at it
        "area_permille",  # mean level above the foot, as a share of the height
        "late_permille",  # level 250 ms after the steepest rise, where reflected waves add to it
    ),
)
PULSE_LAYOUT = "<HHHhHhh"
NO_PAT = 0  # no five normal ECG beats keep time with these pulses
