"""The preview stream, filtered for the eye."""

import numpy as np
from scipy import signal

from seatbeat.link.listener import Preview
from seatbeat.link.payloads import Trace
from seatbeat.recording.signals import Floats
from shared_dsp.clock import US_PER_S

NAMES = ("ecg", "apex")
BANDS_HZ = ((0.5, 40.0), (0.5, 12.0))  # the apex beat lies below a boundary of about 12 Hz
NOTCH_QUALITY = 5.0
MAX_STEP_US = 50_000  # a larger step between pieces is a hole, and the filter starts afresh


class Traces:
    def __init__(self, mains_hz: float) -> None:
        self._mains_hz = mains_hz
        self._filters: dict[tuple[int, int], tuple[Floats, Floats, int]] = {}

    def filtered(self, trace: Trace, offset_us: int) -> Preview:
        rate_hz = US_PER_S / trace.period_us
        key = (trace.channel, trace.period_us)
        sections, state, due_us = self._filters.get(key) or (self._design(trace), None, 0)
        if state is None or abs(trace.time_us - due_us) > MAX_STEP_US:
            state = signal.sosfilt_zi(sections) * trace.volts[0]
        volts, state = signal.sosfilt(sections, trace.volts, zi=state)
        self._filters[key] = (sections, state, trace.time_us + len(volts) * trace.period_us)
        return Preview(NAMES[trace.channel], trace.time_us + offset_us, rate_hz, volts)

    def _design(self, trace: Trace) -> Floats:
        rate_hz = US_PER_S / trace.period_us
        sections = signal.butter(2, BANDS_HZ[trace.channel], "bandpass", fs=rate_hz, output="sos")
        if 2 * self._mains_hz >= rate_hz:
            return sections
        notch = np.concatenate(signal.iirnotch(self._mains_hz, NOTCH_QUALITY, fs=rate_hz))
        return np.vstack([sections, notch])
