"""Missed, extra and misplaced beats: `python -m tests.accuracy.artefacts`.

The nsrdb rhythms had no say in any constant. The straps' files did.
"""

import numpy as np

import seatbeat
from seatbeat.analysis.hrv import variability
from seatbeat.analysis.span import History
from seatbeat.recording.features import extract
from seatbeat.recording.opening import open_recording
from shared_dsp.intervals import IntervalPipeline
from tests.support import DATA

STRAPS = (
    "awkward/missed-polar-a.txt",
    "awkward/missed-polar-c.txt",
    "awkward/missed-movesense.txt",
    "exports/polar-noisy.hrm",
    "exports/rr-rest.txt",
)
PLANTED = 4  # in a window


def rmssd_ms(times_s):
    return 1000 * np.sqrt(np.mean(np.diff(times_s, 2) ** 2))


def against_neurokit(path):
    """For each window, our RMSSD and the uncleaned one, over that after `signal_fixpeaks`."""
    import neurokit2

    times_s, ratios = seatbeat.beats(path), []
    for window in seatbeat.analyze(path).windows:
        own_s = times_s[(window.start_s <= times_s) & (times_s < window.end_s)]
        _, fixed_ms = neurokit2.signal_fixpeaks(np.round(own_s * 1000).astype(int), 1000)
        ratios.append(np.array((window.rmssd_ms, rmssd_ms(own_s))) / rmssd_ms(fixed_ms / 1000))
    return np.array(ratios)


def judged(times_s):
    pipeline, times_us = IntervalPipeline(), np.round(times_s * 1e6).astype(int).tolist()
    records = pipeline.extend(times_us, [False] * len(times_us)) + pipeline.finish()
    return History.of([records]).span().beats


def clean_windows(data):
    """Beat times of healthy people, where the detector saw no gap, no doubt and no early beat."""
    for header in sorted((data / "nsrdb").glob("*.hea")):
        history = History.of(extract(open_recording(header)))
        for start_s in np.arange(0, history.settled_s - 360, 360):
            beats = history.span(start_s, start_s + 360).beats
            if len(beats) > 200 and beats.normal[1:].all() and beats.quality.min() > 50:
                yield beats.time_s - start_s


def spoilt(times_s, kind, rng):
    at = rng.choice(np.arange(1, len(times_s) - 1), PLANTED, replace=False)
    if kind == "missed":
        return np.delete(times_s, at)
    if kind == "extra":
        return np.sort(
            [*times_s, *times_s[at] + np.diff(times_s)[at] * rng.uniform(0.25, 0.75, PLANTED)]
        )
    moved_s = times_s.copy()
    moved_s[at] += rng.uniform(0.05, 0.2, PLANTED) * rng.choice((-1, 1), PLANTED)
    return moved_s


def row(name, ours, uncleaned):
    within = [np.mean(np.abs(np.subtract(ratios, 1)) <= 0.2) for ratios in (ours, uncleaned)]
    worst = np.abs(np.subtract(ours, 1)).max()
    print(f"| {name} | {len(ours)} | {within[0]:.0%} | {worst:.0%} | {within[1]:.0%} |")


if __name__ == "__main__":
    print("| Intervals | Windows | Within 20% | Worst | Within 20% if left in |")
    print("| --- | --- | --- | --- | --- |")
    row("Real straps", *np.concatenate([against_neurokit(DATA / name) for name in STRAPS]).T)
    windows, rng = list(clean_windows(DATA)), np.random.default_rng(0)
    truths = np.array([rmssd_ms(times_s) for times_s in windows])
    for kind in ("missed", "extra", "misplaced"):
        lists = [spoilt(times_s, kind, rng) for times_s in windows]
        ours = [variability(judged(times_s), 360).rmssd_ms for times_s in lists]
        row(f"`nsrdb`, {PLANTED} {kind}", ours / truths, [*map(rmssd_ms, lists)] / truths)
    flagged = [judged(times_s).artefact.sum() for times_s in windows]
    print(f"Unspoilt: {sum(flagged)} of {sum(map(len, windows))} intervals are marked")
