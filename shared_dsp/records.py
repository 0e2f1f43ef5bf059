"""The feature records that boards, files and straps all yield.

Fields are integers in the units their names give, exactly as the wire and the store carry them,
so a record is the same wherever it was made. `time_us` always comes first. Records of one kind
come in time order. The microphone's and the PPG's records live beside the code that makes them.
"""

from collections import namedtuple

# An R peak, or the microphone's estimate of one. Quality runs from 0 to 100.
Beat = namedtuple("Beat", ("time_us", "source", "flags", "quality"))
FROM_ECG, FROM_MIC, FROM_INTERVALS, FROM_PPG = 0, 1, 2, 3
SOURCE_NAMES = ("ecg", "mic", "intervals", "ppg")
PREMATURE = 1
AFTER_GAP = 2  # the time since the beat before is not an RR interval
ARTEFACT = 4  # the interval that ends here comes of a missed, extra or misplaced beat
FINELY_TIMED = 8  # of the microphone's beats, one that is placed to within a few milliseconds

# The state of each channel over the whole second that ends at `time_us`. It also marks progress:
# every Beat and Angle before `time_us` has been given, so a second without beats had none.
Contact = namedtuple("Contact", ("time_us", "ecg", "mic"))
ABSENT = 0  # there is no such channel
GOOD = 1  # a beat would be seen, whether or not there is one
NOISY = 2  # motion or interference may hide or fake beats
OFF = 3  # leads off, an empty seat, a flat line or missing samples

# Principal axes of the Lorenz plot over the 30 s and the 360 s that end at `time_us`, every 3 s.
Angle = namedtuple("Angle", ("time_us", "theta_i_cdeg", "theta_0_cdeg"))
NO_ANGLE = -32768  # too few pairs of normal intervals

# Signal that is lost for good, from `time_us` on.
Gap = namedtuple("Gap", ("time_us", "length_ms", "cause"))
OVERRUN, MISSING_SAMPLES, OUTAGE, RESTART = 0, 1, 2, 3

# The host lost or regained the link. Stored, so that a replay raises the alert the operator saw.
LinkChange = namedtuple("LinkChange", ("time_us", "up"))
