"""Random windows for the arrest network: sped up or slowed, in noise, clipped and filtered."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from shared_dsp.urgent.waves import RATE_HZ, SPAN
from tests.accuracy.arrest_stretches import STEP

SECONDS = 4
LENGTH = SPAN + (SECONDS - 1) * RATE_HZ + 1
# What a window may be called: ventricular, beating, or without any complex.
VENTRICULAR, BEATING, NOTHING, NOT_VENTRICULAR = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 1, 1)


class Mix(NamedTuple):
    groups: tuple
    label: tuple
    share: float
    noisy: float  # the share of its windows that get noise,
    snr_db: tuple  # and how much, against the height of the waves squared over 8
    noise: str = "noise"
    rails: tuple = (0.1, 0.35)  # the share that is clipped, and the least that is left of a swing


MIXES = (
    Mix(("fibrillation",), VENTRICULAR, 13, 0.35, (12, 30)),
    Mix(("fibrillation",), VENTRICULAR, 3, 1, (0, 12), "fibrillation"),
    Mix(("late fibrillation",), VENTRICULAR, 3, 0.1, (14, 30)),
    Mix(("tachycardia",), VENTRICULAR, 6, 0.35, (12, 30)),
    Mix(("made wide",), VENTRICULAR, 4, 0.5, (12, 30)),
    Mix(("made flutter",), VENTRICULAR, 3, 0.7, (10, 26)),
    Mix(("slow tachycardia",), BEATING, 1, 0.3, (12, 30)),
    Mix(("made narrow",), BEATING, 4, 0.6, (6, 30)),
    Mix(("rhythm",), BEATING, 9, 0.4, (6, 24)),
    Mix(("rhythm", "made narrow", "ward"), NOT_VENTRICULAR, 15, 1, (-6, 9)),
    Mix(("rhythm",), BEATING, 3, 1, (5, 20), "fibrillation"),  # as a tremor looks
    Mix(("rhythm", "ward"), BEATING, 2, 1, (5, 18), "made flutter"),  # or the atria's flutter
    Mix(("ward",), BEATING, 7, 0.5, (6, 24)),
    Mix(("false alarm",), NOT_VENTRICULAR, 16, 0.15, (0, 20)),
    Mix(("no complex",), NOTHING, 3, 0.8, (0, 24)),
    Mix(("noise",), NOTHING, 6, 0.5, (-6, 12)),
    Mix(("noise", "false alarm"), NOT_VENTRICULAR, 2, 0.5, (0, 12), rails=(1, 0.03)),
)


def weights_of(stretches):
    """A record counts by the square root of its length."""
    totals = Counter()
    for each in stretches:
        totals[each.record] += len(each.samples)
    return np.array([len(each.samples) / totals[each.record] ** 0.5 for each in stretches])


def draw(stretches, count, rng):
    samples = np.concatenate([each.samples for each in stretches])
    sizes, weights = np.array([len(each.samples) for each in stretches]), weights_of(stretches)
    which = rng.choice(len(stretches), count, p=weights / weights.sum())
    steps = STEP * rng.uniform(*np.array([each.speeds for each in stretches])[which].T)
    first = rng.random(count) * np.maximum(sizes[which] - 2 - steps * LENGTH, 0)
    at = np.float32(steps)[:, None] * np.arange(LENGTH, dtype=np.float32)
    whole = at.astype(np.int32)
    index = whole + (np.cumsum(sizes) - sizes)[which, None] + first.astype(int)[:, None]
    left, right = (samples.take(index + k, mode="clip") for k in (0, 1))
    windows = left + (right - left) * (at - np.floor(at))
    return windows * rng.choice(np.float32([-1, 1]), (count, 1))


def as_recorded(windows, share, least, rng):
    """The slopes as other amplifiers would give them: clipped, or more or less filtered."""
    clipped = np.flatnonzero(rng.random(len(windows)) < share)
    part = windows[clipped] - np.median(windows[clipped], axis=1, keepdims=True)
    rails = np.abs(part).max(axis=1, keepdims=True) * rng.uniform(least, 0.95, (len(clipped), 1))
    windows[clipped] = np.clip(part, -rails * rng.choice([1, 9], rails.shape), rails)
    slopes = np.diff(windows, axis=1)
    sharper = np.float32(rng.uniform(-0.25, 0.2, (len(slopes), 1)))
    slopes[:, 1:-1] += sharper * np.diff(slopes, 2, axis=1)
    return slopes


def examples(stretches, fold, total, rng):
    """This fold's part of `total` windows: their slopes, and the names that each may be given."""
    slopes, labels = [], []
    for mix in MIXES:
        everyone = [each for each in stretches if each.group in mix.groups]
        own, weights = np.array([each.fold == fold for each in everyone]), weights_of(everyone)
        count = round(total * mix.share / 100 * weights[own].sum() / weights.sum())
        if not count:
            continue
        windows = draw([each for each in everyone if each.fold == fold], count, rng)
        noisy = round(mix.noisy * count)
        sources = [each for each in stretches if each.group == mix.noise and each.fold == fold]
        gains = 10 ** (-rng.uniform(*mix.snr_db, (noisy, 1)) / 20)
        windows[:noisy] += np.float32(gains) * draw(sources, noisy, rng)
        slopes.append(as_recorded(windows, *mix.rails, rng))
        labels += [mix.label] * count
    return np.concatenate(slopes), np.float32(labels)
