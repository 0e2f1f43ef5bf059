"""The link's bytes against their budget, with ECG, microphone and PPG on."""

import os
import tempfile
from unittest.mock import patch

from shared_dsp.wire import messages
from tests.benchmarks.figures import Figure
from tests.host.link.traffic import bytes_per_second

RAW_BYTES_PER_S = 6000  # two channels of 24 bits at 1 kHz


def figures():
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, SEATBEAT_HOME=home):
        rates = bytes_per_second(600)
    features, preview = rates[messages.FEATURES], rates[messages.PREVIEWS]
    yield Figure(
        "Features over BLE, encrypted, 70 beats/min", features, "B/s", "budget", 100, "1 or less"
    )
    yield Figure("Live traces on the wire", preview, "B/s", "raw samples", RAW_BYTES_PER_S)
