"""From Pulse records to the PPG's inputs: PAT, the eight shape features, and three more."""

from statistics import median_low

import numpy as np

from seatbeat.analysis.span import Span
from seatbeat.pressure.inputs.sawtooth import without_sawtooth
from seatbeat.recording.signals import Floats
from shared_dsp.clock import US_PER_S
from shared_dsp.ppg.arrival import SAME_TRACK_US
from shared_dsp.ppg.records import NO_PAT, Pulse
from shared_dsp.ppg.shape import PULSES

LEAST_CLEAN_SHARE = 0.25  # of a stretch; with less, the clean pulses may not speak for it
TRIMMED_SHARE = 0.15  # at each end. A median would be noisier, and follow a change less closely
SAME_TRACK_MS = SAME_TRACK_US / 1000


class PulseSeries:
    """Each input of a span's pulses against time. NaN is a missing value."""

    def __init__(self, span: Span) -> None:
        fields = np.array(span.pulses, dtype=float).reshape(-1, len(Pulse._fields)).T
        time_us, pat, rise, fall, height, hd, area, late = fields
        ts, td, vp = rise / 1e4, fall / 1e4, np.exp(height / 1000)
        tc = ts + td
        self.time_s: Floats = time_us / US_PER_S - (PULSES - 1) / 2 * tc
        pat_ms = _on_one_track(time_us / US_PER_S, np.where(pat == NO_PAT, np.nan, pat / 10), span)
        timed = np.isfinite(pat_ms)
        pat_ms[timed] = without_sawtooth(self.time_s[timed], pat_ms[timed])
        self.values: dict[str, Floats] = {
            "pat_ms": pat_ms,
            "tc_s": tc,
            "ts_s": ts,
            "td_s": td,
            "vp": vp,
            "vp_ts_tc": vp * ts / tc,
            "vp_per_ts": vp / ts,
            "vp_td_tc": vp * td / tc,
            "vp_per_td": vp / td,
            "ppg_hd": hd / 10_000,
            "ppg_area": area / 1000,
            "ppg_late": late / 1000,
        }

    def means(self, start_s: float, end_s: float) -> dict[str, float]:
        """The inputs of which the stretch has enough."""
        within = (start_s <= self.time_s) & (self.time_s < end_s)
        covers_s = PULSES * self.values["tc_s"]
        found = {}
        for name, values in self.values.items():
            used = within & np.isfinite(values)
            if used.any() and covers_s[used].sum() >= LEAST_CLEAN_SHARE * (end_s - start_s):
                found[name] = _trimmed_mean(values[used])
        return found


def _trimmed_mean(values: Floats) -> float:
    cut = int(TRIMMED_SHARE * len(values))
    return float(np.sort(values)[cut : len(values) - cut].mean())


def _on_one_track(time_s: Floats, pat_ms: Floats, span: Span) -> Floats:
    """Time all pulses from the same R peak as most of the later ones.

    The board may change its mind about which R peak a pulse belongs to as evidence comes in.
    """
    known = pat_ms[np.isfinite(pat_ms)]
    beats_s = span.beats.time_s
    if not len(known) or len(beats_s) <= PULSES:
        return pat_ms
    anchor_ms = median_low(known[len(known) // 2 :].tolist())
    astray = np.abs(pat_ms - anchor_ms) > SAME_TRACK_MS
    last_s = beats_s[PULSES - 1 :]
    mean_s = np.convolve(beats_s, np.ones(PULSES) / PULSES, "valid")

    def mean_beat_s(delay_ms: Floats | float) -> Floats:
        """The mean time of the five beats whose last lies this long before the last pulse."""
        nearest = np.interp(time_s[astray] - delay_ms / 1000, last_s, np.arange(len(last_s)))
        return mean_s[nearest.round().astype(int)]

    pat_ms[astray] += 1000 * (mean_beat_s(pat_ms[astray]) - mean_beat_s(anchor_ms))
    return np.where(np.abs(pat_ms - anchor_ms) > SAME_TRACK_MS, np.nan, pat_ms)
