"""Atrial fibrillation on the public recordings: `python -m tests.accuracy.fibrillation`."""

import csv
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

import seatbeat
from seatbeat.analysis.alerts import Alerts, Limits
from seatbeat.files import ReadOptions, open_file
from seatbeat.recording.features import extract
from tests.accuracy.beats import headers, is_set_aside
from tests.accuracy.scoring import read_labels
from tests.support import DATA

LONG_EPISODE_S = 60


class Tally(NamedTuple):
    """Flutter and every other rhythm count as other time."""

    fibrillation_s: int
    found_s: int
    other_s: int
    wrong_s: int
    false_alerts: int  # that touch no episode
    delays_s: tuple  # to the alert of each long episode that began with none on; inf if missed

    def __add__(self, other):
        return Tally(*(ours + theirs for ours, theirs in zip(self, other, strict=True)))

    def __str__(self):
        hours = (self.fibrillation_s + self.other_s) / 3600
        return (
            f"{hours:.1f} h, {self.found_s / max(1, self.fibrillation_s):.1%} of fibrillation, "
            f"{self.wrong_s / max(1, self.other_s):.2%} of other time, {self.false_alerts} false "
            f"alerts ({self.false_alerts / hours:.2f} an hour); of {len(self.delays_s)} onsets "
            f"{np.isinf(self.delays_s).sum()} missed, median {np.median(self.delays_s or 0):.0f} s"
        )


NOTHING = Tally(0, 0, 0, 0, 0, ())


def within(times_s, spans_s):
    inside = np.zeros(len(times_s), dtype=bool)
    for span_s in spans_s:
        inside[slice(*np.searchsorted(times_s, span_s))] = True
    return inside


def episodes_s(labels):
    return [(start_s, end_s) for start_s, end_s, name in labels.rhythms if name == "AFIB"]


def tally(events, true_s, duration_s):
    events = [e for e in events if e.kind == "irregular_rhythm" and e.end_s is not None]
    times_s = np.arange(0.5, duration_s)
    flagged, true = within(times_s, [(e.start_s, e.end_s) for e in events]), within(times_s, true_s)
    touching = [[e for e in events if e.start_s < end and e.end_s > start] for start, end in true_s]
    delays_s = [
        alerts[0].raised_s - start_s if alerts else np.inf
        for (start_s, end_s), alerts in zip(true_s, touching, strict=True)
        if end_s - start_s > LONG_EPISODE_S
    ]
    return Tally(
        *(int(mask.sum()) for mask in (true, true & flagged, ~true, ~true & flagged)),
        len(set(events).difference(*touching)),
        tuple(delay_s for delay_s in delays_s if delay_s > 0),
    )


def tally_of(header):
    """Through the product's own path: the beat detector, or the artefact rules for intervals."""
    recording, alerts = open_file(header, ReadOptions()), Alerts(Limits())
    events = [event for batch in extract(recording, ("ecg",)) for event in alerts.push(batch)]
    true_s = episodes_s(read_labels(header)) if header.with_suffix(".atr").exists() else []
    return tally(events + alerts.finish(), true_s, recording.duration_s)


def hand_held_verdicts(set_aside=True, step=1):
    """For each of cinc2017's labels, how often `analyze` gives each `rhythm`."""
    verdicts = defaultdict(Counter)
    with (DATA / "cinc2017/labels.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if is_set_aside(row["record"]) == set_aside]
    for row in rows[::step]:
        analysis = seatbeat.analyze(DATA / f"cinc2017/{row['record']}.hea")
        verdicts[row["rhythm"]][analysis.windows[0].rhythm] += 1
    return verdicts


def main():
    for name in ("afdb", "mitdb", "cpsc2021", "nsrdb", "drivedb", "riders"):
        print(f"{name}: {sum(map(tally_of, headers(name)), NOTHING)}")
    for set_aside in (True, False):
        for label, counts in hand_held_verdicts(set_aside).items():
            which = "set aside" if set_aside else "the rest"
            print(f"cinc2017, {which}, {label}, {counts.total()} records: {dict(counts)}")


if __name__ == "__main__":
    main()
