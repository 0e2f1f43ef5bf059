"""How steady the gradients are as the window moves: `python -m tests.accuracy.gradients`.

The beats are the labels of the cinc2014 records, so the detector plays no part.
"""

from collections import Counter
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
import wfdb

from seatbeat.analysis.span import History
from seatbeat.analysis.spectrum import WINDOW_S, angle_spectrum, angles
from seatbeat.kernels.gradients import LTM_HZ, STM_HZ, gradients, slope, straight_line
from seatbeat.recording.features import extract
from seatbeat.recording.signals import BeatList, Recording
from tests.support import DATA

SHIFT_S = 15
GAP_AT_S = 240


class Steadiness(NamedTuple):
    pairs: int
    median: float
    sd: float
    pearson: float  # with the same gradient one shift later
    constructions: Counter


def labelled_us(header):
    labels = wfdb.rdann(str(header.with_suffix("")), "atr")
    return np.round(labels.sample * 1e6 / labels.fs).astype(np.int64)


def spectra(time_us, after_gap):
    """One for each window, or None."""
    recording = Recording("labels", time_us[-1] / 1e6, beat_list=BeatList(time_us, after_gap))
    history = History.of(extract(recording))
    for start_s in np.arange(0, history.settled_s - WINDOW_S, SHIFT_S):
        series = angles(history.span(start_s, start_s + WINDOW_S))
        yield series and angle_spectrum(series)


def with_gap(time_us, gap_s):
    """The spectra, without the beats of so many seconds."""
    kept = time_us[(time_us < GAP_AT_S * 1e6) | (time_us >= (GAP_AT_S + gap_s) * 1e6)]
    return spectra(kept, (np.arange(len(kept)) == np.sum(kept < GAP_AT_S * 1e6)) & (gap_s > 0))


def gap_correlations(data, gap_s):
    """Of each gradient with itself, in the windows that hold the whole gap."""
    pairs = []
    for time_us in map(labelled_us, sorted((data / "cinc2014").glob("*.hea"))):
        both = zip(with_gap(time_us, 0), with_gap(time_us, gap_s), strict=False)
        pairs += [pair for pair in islice(both, GAP_AT_S // SHIFT_S) if all(pair)]
    found = np.array([[[slope for slope, _ in slopes(s)[:2]] for s in pair] for pair in pairs])
    return [np.corrcoef(*found[:, :, i].T)[0, 1] for i in (0, 1)]


def slopes(spectrum):
    """The four slopes, each with how it was found."""
    found = gradients(*spectrum)
    lines = [(slope(straight_line(*spectrum, band)), "line") for band in (LTM_HZ, STM_HZ)]
    return [(side.gradient, side.construction) for side in (found.ltm, found.stm)] + lines


def steadiness(data):
    pairs = []
    for header in sorted((data / "cinc2014").glob("*.hea")):
        windows = [spectrum and slopes(spectrum) for spectrum in with_gap(labelled_us(header), 0)]
        pairs += [pair for pair in pairwise(windows) if all(pair)]
    results = {}
    for i, name in enumerate(("GT of LTM", "GT of STM", "Line, LTM band", "Line, STM band")):
        first, second = np.array([[window[i][0] for window in pair] for pair in pairs]).T
        results[name] = Steadiness(
            len(pairs),
            np.median(first),
            first.std(),
            np.corrcoef(first, second)[0, 1],
            Counter(pair[0][i][1] for pair in pairs),
        )
    return results


if __name__ == "__main__":
    print("| Gradient | Windows | Median | SD | r after 15 s | Double, inflection tangent, line |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, (pairs, median, sd, pearson, counts) in steadiness(DATA).items():
        kinds = ("double_tangent", "inflection_tangent", "line")
        shares = ", ".join(f"{counts[kind] / pairs:.0%}" for kind in kinds)
        print(f"| {name} | {pairs} | {median:.2f} | {sd:.2f} | {pearson:.2f} | {shares} |")
    for gap_s in (2, 5, 10, 15):
        print("A gap of {} s: r {:.2f} and {:.2f}".format(gap_s, *gap_correlations(DATA, gap_s)))
