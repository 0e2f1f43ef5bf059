"""Alerts on the public recordings: `python -m tests.accuracy.alerts`."""

from typing import NamedTuple

import numpy as np

from seatbeat.analysis.alerts import Alerts, Limits
from shared_dsp.records import ABSENT, Contact
from shared_dsp.tracker import BeatTracker
from tests.accuracy.beats import detect

LONG_EPISODE_S = 60


def ended(records, limits=None):
    """Each event once, as it ended."""
    alerts = Alerts(limits or Limits())
    events = [*alerts.push(records), *alerts.finish()]
    return [event for event in events if event.end_s is not None]


def events_of(samples, rate_hz):
    detector = detect(samples, rate_hz)
    contacts = [Contact(end_us, state, ABSENT) for end_us, state in detector.seconds]
    return ended(BeatTracker().push(detector.beats, contacts)[1])


class Seconds(NamedTuple):
    fibrillation: int  # in episodes of over a minute
    fibrillation_flagged: int
    other: int  # not in fibrillation at all
    other_flagged: int


def fibrillation_seconds(ecg, events):
    times_s = np.arange(0.5, len(ecg.samples) / ecg.rate_hz)

    def within(spans_s):
        inside = np.zeros(len(times_s), dtype=bool)
        for start_s, end_s in spans_s:
            inside |= (times_s >= start_s) & (times_s < end_s)
        return inside

    episodes = [(start, end) for start, end, name in ecg.labels.rhythms if name == "AFIB"]
    long = within((start, end) for start, end in episodes if end - start > LONG_EPISODE_S)
    other = ~within(episodes)
    flagged = within((e.start_s, e.end_s) for e in events if e.kind == "irregular_rhythm")
    return Seconds(*(int(m.sum()) for m in (long, long & flagged, other, other & flagged)))
