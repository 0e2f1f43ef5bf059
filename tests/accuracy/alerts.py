"""Alerts on the public recordings: `python -m tests.accuracy.alerts`."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.files import ReadOptions, open_file
from seatbeat.recording.features import extract
from seatbeat.virtual.synthetic import Episode, driver
from shared_dsp.clock import Clock
from shared_dsp.intervals import IntervalPipeline
from shared_dsp.pipeline import ECG, Pipeline
from tests.accuracy.beat_examples import without
from tests.accuracy.beats import headers, read
from tests.accuracy.scoring import read_labels

RHYTHMS = {"irregular_rhythm": ("AFIB",), "ventricular_arrhythmia": ("VFL", "VT")}
ONSET_S = 90  # of each synthetic episode
SCENES = {
    "pause": "no_pulse",
    "slow-pulse": "slow_pulse",
    "fast-pulse": "fast_pulse",
    "fibrillation": "irregular_rhythm",
    "leads-off": "signal_lost",
    "leaving-seat": "signal_lost",
    "motion": "signal_lost",
}


def ended(batches, limits=None):
    """Each event once, as it ended."""
    alerts = Alerts(limits or Limits())
    events = [event for batch in batches for event in alerts.push(batch)] + alerts.finish()
    return [event for event in events if event.end_s is not None]


class Outcome(NamedTuple):
    name: str
    duration_s: float
    events: list
    rhythms: list  # as labelled
    due: list  # the alerts that the labelled beats raise


def outcome(header):
    recording = open_file(header, ReadOptions())
    events = ended(extract(recording, kinds=("ecg",)))
    if not header.with_suffix(".atr").exists():
        return Outcome(header.stem, recording.duration_s, events, [], [])
    labels = read_labels(header)
    pipeline, times_us = IntervalPipeline(), np.round(labels.beats_s * 1e6).astype(int).tolist()
    due = ended([pipeline.extend(times_us, [False] * len(times_us)), pipeline.finish()])
    return Outcome(header.stem, recording.duration_s, events, labels.rhythms, due)


def false_alerts(one):
    """The cardiac alerts that the record's labels do not bear out."""
    for event in one.events:
        if event.kind in RHYTHMS:
            spans_s = [(a, b) for a, b, name in one.rhythms if name in RHYTHMS[event.kind]]
        else:
            spans_s = [(due.start_s, due.end_s) for due in one.due if due.kind == event.kind]
        if event.kind != "signal_lost" and not any(overlap(event, *each) for each in spans_s):
            yield event


def overlap(event, start_s, end_s):
    return event.start_s < end_s and event.end_s > start_s


def scene_events(scene, seed=0):
    """The alerts of a synthetic driver, from the ECG alone."""
    episode = Episode(scene, ONSET_S, ONSET_S + (15 if scene == "pause" else 70))
    return ended(extract(driver(220, seed=seed, scenario=[episode]), kinds=("ecg",)))


def cut_out(ecg, start_s, end_s, lead_s):
    """A real ECG without its complexes in a stretch. A short `lead_s` leaves the P waves."""
    times_s, beats_s = np.arange(len(ecg.samples)) / ecg.rate_hz, ecg.labels.beats_s
    gone = (beats_s > start_s) & (beats_s < end_s)
    samples = without(times_s, ecg.samples, beats_s, gone, lead_s)
    return samples + np.random.default_rng(0).normal(0, 0.01, len(samples))


def asystole_delays_s(lead_s):
    """From the last beat to `no_pulse`, with 30 s cut out of each mitdb record; None if missed."""
    for ecg in map(read, headers("mitdb")):
        pipeline, start_s = Pipeline(Clock(ecg.rate_hz)), 620
        pipeline.feed(ECG, cut_out(ecg, start_s, start_s + 30, lead_s)[: round(660 * ecg.rate_hz)])
        last_s = ecg.labels.beats_s[ecg.labels.beats_s <= start_s][-1]
        raised_s = [e.raised_s for e in ended([pipeline.finish()]) if e.kind == "no_pulse"]
        yield round(raised_s[0] - float(last_s), 1) if raised_s else None


def main():
    names = ("mitdb", "cpsc2021", "drivedb", "cinc2014")
    sets = {name: list(map(outcome, headers(name))) for name in names}
    for name, outcomes in sets.items():
        hours = sum(one.duration_s for one in outcomes) / 3600
        counts = Counter(event.kind for one in outcomes for event in one.events)
        print(f"{name}, {hours:.1f} h: {dict(counts)}")
        for one in outcomes:
            for event in false_alerts(one):
                print(f"  false: {one.name} {event.kind} {event.start_s:.0f}-{event.end_s:.0f} s")
    for name, lead_s in (("asystole", 0.3), ("asystole with P waves", 0.09)):
        print(f"{name}, s:", list(asystole_delays_s(lead_s)))
    for scene, kind in SCENES.items():
        events = [scene_events(scene, seed) for seed in range(5)]
        delays_s = [[(e.kind, e.raised_s - ONSET_S) for e in one] for one in events]
        print(f"synthetic {scene}, expecting {kind}:", delays_s)


if __name__ == "__main__":
    main()
