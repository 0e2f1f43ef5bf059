"""Found beats against reference beats."""

from typing import NamedTuple

import numpy as np
import wfdb

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
TOLERANCE_S = 0.15


class Score(NamedTuple):
    hits: int = 0
    false: int = 0
    missed: int = 0

    @property
    def f1(self):
        """In percent."""
        return 200 * self.hits / max(1, 2 * self.hits + self.false + self.missed)


def pooled(scores):
    return Score(*map(sum, zip(*scores, strict=True)))


def match(reference_s, found_s, early_s=TOLERANCE_S, late_s=TOLERANCE_S):
    """Pair sorted times one to one; gives the indices of the pairs in each."""
    pairs = []
    i = j = 0
    while i < len(reference_s) and j < len(found_s):
        lag_s = found_s[j] - reference_s[i]
        if lag_s < -early_s:
            j += 1
        elif lag_s > late_s:
            i += 1
        else:
            pairs.append((i, j))
            i, j = i + 1, j + 1
    return np.array(pairs, dtype=int).reshape(-1, 2).T


def outside(times_s, spans_s):
    times_s = np.asarray(times_s, dtype=float)
    for start_s, end_s in spans_s:
        times_s = times_s[(times_s < start_s) | (times_s > end_s)]
    return times_s


def score(reference_s, found_s, left_out_s=(), early_s=TOLERANCE_S, late_s=TOLERANCE_S):
    reference_s, found_s = outside(reference_s, left_out_s), outside(found_s, left_out_s)
    hits = match(reference_s.tolist(), found_s.tolist(), early_s, late_s).shape[1]
    return Score(hits, len(found_s) - hits, len(reference_s) - hits)


class Labels(NamedTuple):
    beats_s: np.ndarray
    symbols: np.ndarray  # of the beats
    flutter_s: list  # (start, end) of ventricular flutter, which is left out of scores
    rhythms: list  # (start_s, end_s, name)


def read_labels(record):
    """The publisher's annotations of a WFDB record, given by its path with or without `.hea`."""
    name = str(record).removesuffix(".hea")
    header, notes = wfdb.rdheader(name), wfdb.rdann(name, "atr")
    times_s, symbols = notes.sample / header.fs, np.array(notes.symbol)
    end_s = header.sig_len / header.fs
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    flutter_s = zip(times_s[symbols == "["], [*times_s[symbols == "]"], end_s], strict=False)
    changes = np.flatnonzero(symbols == "+")
    names = [notes.aux_note[k].strip("(\0") for k in changes]
    rhythms = zip(times_s[changes], [*times_s[changes[1:]], end_s], names, strict=False)
    return Labels(times_s[is_beat], symbols[is_beat], list(flutter_s), list(rhythms))
