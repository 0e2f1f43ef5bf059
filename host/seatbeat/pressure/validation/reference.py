"""The answer that estimates are scored against: the pressures of an arterial line."""

import numpy as np

from seatbeat.errors import SeatbeatError
from seatbeat.recording.signals import Channel, Recording

SHORTEST_BEAT_S, LONGEST_BEAT_S = 0.3, 2.0
LEAST_PULSE_MMHG = 15.0  # below it the line is damped or closed
SBP_MMHG, DBP_MMHG = (50.0, 260.0), (20.0, 160.0)  # outside them it is being flushed or zeroed
LEAST_COVERAGE = 0.7


def pressure_channel(recording: Recording) -> Channel:
    channel = recording.channel("pressure")
    if channel is None or channel.unit.lower().replace(" ", "") != "mmhg":
        raise SeatbeatError(
            f"{recording.name} has no pressure channel in mmHg to track; use another protocol"
        )
    return channel


def arterial_pressures(channel: Channel, start_s: float, end_s: float) -> dict[str, float]:
    """Medians over the beats of a stretch; none if the line does not show sound beats."""
    from scipy.signal import find_peaks  # slow to import, and only tracking needs it

    start, stop = (min(round(s * channel.rate_hz), channel.length) for s in (start_s, end_s))
    wave = np.nan_to_num(channel.read(start, stop))
    if not len(wave):
        return {}
    low, high = np.percentile(wave, (5, 95))
    peaks, _ = find_peaks(
        wave,
        distance=max(1, SHORTEST_BEAT_S * channel.rate_hz),
        prominence=max(LEAST_PULSE_MMHG, 0.4 * (high - low)),
    )
    if len(peaks) < 2:
        return {}
    lengths = np.diff(peaks)
    sbp, dbp = wave[peaks[1:]], np.minimum.reduceat(wave, peaks)[:-1]
    mean = np.add.reduceat(wave, peaks)[:-1] / lengths
    sound = (lengths < LONGEST_BEAT_S * channel.rate_hz) & (sbp == sbp.clip(*SBP_MMHG))
    sound &= dbp == dbp.clip(*DBP_MMHG)
    if lengths[sound].sum() < LEAST_COVERAGE * len(wave):
        return {}
    beats = {"sbp": sbp, "dbp": dbp, "map": mean}
    return {target: float(np.median(values[sound])) for target, values in beats.items()}
