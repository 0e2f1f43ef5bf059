"""The signal behind an alert, about a second to a record."""

from collections import namedtuple

MARGIN_S = 15  # kept before an alert's start and after its raising
STRIP_SAMPLES = 128
MISSING = 255  # in place of a sample that was lost, or taken with a lead off

# Sample k of channel 0 (the ECG) or 1 (the microphone) was taken at `time_us + k * period_us`, and
# its byte stands for `low_uv` microvolts plus so many times `step_nv` nanovolts. Strips come once
# an alert has called for them, so up to 80 s after their time, and not always in order.
Strip = namedtuple("Strip", ("time_us", "channel", "period_us", "low_uv", "step_nv", "samples"))
STRIP_LAYOUT = "<BHiI128s"
