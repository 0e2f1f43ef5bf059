"""Endless labelled ECG for training: real excerpts, changed in the ways that life changes them."""

import numpy as np
from scipy.signal import butter, cheby1, filtfilt, lfilter

from tests.accuracy.beats import NOISE_RATE_HZ, noise, qrs_height

NOISE_FOR_TRAINING_S = 900  # the second half of each noise record is kept for testing


def log_uniform(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def some_noise(rng, times_s, kind=None):
    """Noise of about unit RMS, by default of a kind drawn at random."""
    kind = kind or rng.choice(["em", "ma", "bw", "made"], p=[0.55, 0.18, 0.04, 0.23])
    if kind == "made":
        pole = rng.choice([0, 0.5, 0.8, 0.9, 0.99, 0.999])
        return lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=len(times_s)))
    at_s = times_s * rng.uniform(0.85, 1.2)
    at_s += rng.uniform(0, NOISE_FOR_TRAINING_S - at_s[-1])
    return rng.choice([-1, 1]) * noise(kind)[np.round(at_s * NOISE_RATE_HZ).astype(int)]


def some_stretch(rng, times_s):
    start_s = rng.uniform(3, times_s[-1] - 3)
    return (times_s > start_s) & (times_s < start_s + log_uniform(rng, 2, 40))


def bumps(times_s, centres_s, heights, width_s):
    """A Gaussian bump at each centre."""
    impulses = np.zeros(len(times_s))
    np.add.at(impulses, np.searchsorted(times_s, centres_s).clip(max=len(times_s) - 1), heights)
    half = times_s[times_s < 4 * width_s]
    bump = np.exp(-0.5 * (np.r_[half[:0:-1], half] / width_s) ** 2)
    return np.convolve(impulses, bump, "same")


def block_beats(rng, times_s, samples, beats_s):
    """Cut out the QRS and T of a stretch of beats, or of stray ones; the P waves may stay."""
    gone = np.interp(beats_s, times_s, some_stretch(rng, times_s)) > 0.5
    if rng.random() < 0.3:
        gone = rng.random(len(beats_s)) < 0.3
    return without(times_s, samples, beats_s, gone, rng.choice([0.08, 0.08, 0.3])), beats_s[~gone]


def without(times_s, samples, beats_s, gone, lead_s):
    kept = np.ones(len(times_s), dtype=bool)
    for beat_s, next_s in zip(beats_s[gone], np.r_[beats_s[1:], np.inf][gone], strict=True):
        end_s = min(beat_s + 0.5, next_s - 0.1)
        kept[slice(*np.searchsorted(times_s, [beat_s - lead_s, end_s]))] = False
    return np.interp(times_s, times_s[kept], samples[kept])


def ventricular_beats(rng, times_s, samples, beats_s, lasting_share=0.3):
    """Put a wide, smooth, early complex with an opposite T wave in the place of some beats."""
    swapped = rng.random(len(beats_s)) < rng.uniform(0.05, 0.5)
    if rng.random() < 0.3:
        swapped = np.arange(len(beats_s)) % rng.integers(2, 4) == 1
    before_s = np.diff(beats_s, prepend=-np.inf).clip(max=1.2)
    early_s = np.maximum(0.3, before_s * rng.uniform(0.45, 1)) - before_s
    if rng.random() < lasting_share:  # a lasting block or a ventricular rhythm
        swapped, early_s = beats_s > rng.uniform(-20, 15), 0 * before_s
    odd_s = (beats_s + early_s.clip(max=0))[swapped].clip(min=0)
    if rng.random() < 0.2:  # a run of tachycardia
        start_s = rng.choice(beats_s) + rng.uniform(0.3, 0.6)
        odd_s = start_s + np.cumsum(rng.uniform(0.26, 0.5) * rng.uniform(0.92, 1.08, 25))
        odd_s = np.r_[start_s, odd_s[: rng.integers(2, 25)]]
        swapped = (beats_s > start_s - 0.25) & (beats_s < odd_s[-1] + 0.5)
        odd_s = odd_s[odd_s < times_s[-1]]
    samples = without(times_s, samples, beats_s, swapped, 0.08)
    height, width_s = rng.choice([-1, 1]) * log_uniform(rng, 0.4, 3), rng.uniform(0.018, 0.036)
    for lag_s, share, wave_s in (
        (0, 1, width_s),
        (rng.uniform(-0.06, -0.03), rng.uniform(-0.3, 0.3), rng.uniform(0.01, 0.02)),
        (rng.uniform(0.03, 0.07), rng.uniform(-0.5, 0.4), rng.uniform(0.015, 0.03)),
        (rng.uniform(0.18, 0.3), rng.uniform(-0.8, -0.2), rng.uniform(0.045, 0.08)),
    ):
        samples += bumps(times_s, odd_s + lag_s, height * share, wave_s)
    return samples, np.sort(np.r_[beats_s[~swapped], odd_s])


def pacing(rng, times_s, beats_s):
    """Ventricular spikes, atrial ones or both: as sampling catches them, or made to ring."""
    spikes, (ventricular, atrial) = np.zeros(len(times_s)), rng.choice([(1, 0), (1, 1), (0, 1)])
    for lead_s, height in (
        (rng.uniform(0.02, 0.08), ventricular * log_uniform(rng, 0.4, 8)),
        (rng.uniform(0.16, 0.33), atrial * log_uniform(rng, 0.3, 8)),
    ):
        at = np.searchsorted(times_s[:-2], beats_s[beats_s > lead_s] - lead_s)
        spikes[at] = rng.choice([-1, 1]) * height * rng.uniform(rng.choice([0.4, 0.9]), 1, len(at))
        spikes[at + 1] = spikes[at] * rng.uniform(-1, 1) * rng.integers(2)
    rate_hz = 1 / times_s[1]
    if rng.random() < 0.3:  # the tail with which the lead recharges
        spikes -= rng.uniform(0, 0.2) * lfilter([0, 1], [1, -np.exp(-50 / rate_hz)], spikes)
    if rng.random() < 0.5:
        low_pass = cheby1(
            rng.integers(2, 7), 1, min(rng.uniform(35, 70), 0.45 * rate_hz), fs=rate_hz
        )
        spikes = rng.uniform(1, 3) * filtfilt(*low_pass, spikes)
    return spikes


def fumbling(rng, times_s, samples, beats_s):
    """Hands that settle or shift on dry electrodes: the amplifier swings between its rails."""
    start_s = rng.choice([0, 0, rng.uniform(0, times_s[-1])])
    end_s = start_s + log_uniform(rng, 0.5, 0.4 * times_s[-1])
    where, rail = (times_s >= start_s) & (times_s < end_s), log_uniform(rng, 3, 40)
    jumps = rng.normal(size=len(times_s)) * (
        rng.random(len(times_s)) < rng.uniform(0.5, 4) * times_s[1]
    )
    jumps = lfilter([1], [1, -np.exp(-times_s[1] / log_uniform(rng, 0.05, 3))], jumps)
    bursts = np.abs(np.roll(jumps, len(jumps) // 2)) > 0.7
    swings = log_uniform(rng, 0.3, 5) * jumps + log_uniform(rng, 0.003, 1) * some_noise(
        rng, times_s
    )
    swings += log_uniform(rng, 0.01, 2) * bursts * hum(rng, times_s)
    swings = (rail * swings).clip(-rail, rail)
    if rng.random() < 0.3:
        swings[some_stretch(rng, times_s)] = 0
    last = swings[where][-1] if where.any() else 0
    settling = last * np.exp(-np.abs(times_s - end_s) / log_uniform(rng, 0.05, 1.5))
    samples = np.where(where, swings, samples + settling * (times_s >= end_s))
    return samples, beats_s[(beats_s < start_s) | (beats_s > end_s)]


def tremor(rng, times_s):
    """The muscles of two arms, of about unit RMS: hiss that swells and fades, over slow sway."""
    rate_hz = 1 / times_s[1]
    edges_hz = [rng.uniform(3, 20), min(rng.uniform(35, 120), 0.45 * rate_hz)]
    hiss = lfilter(*butter(2, edges_hz, "band", fs=rate_hz), rng.normal(size=len(times_s)))
    knots_s = np.arange(0, times_s[-1] + 1, rng.uniform(0.2, 2))
    swell = np.exp(rng.uniform(0, 0.5) * np.interp(times_s, knots_s, rng.normal(size=len(knots_s))))
    return swell * hiss / hiss.std() + rng.uniform(0, 1) * some_noise(rng, times_s)


def hum(rng, times_s):
    return np.sin(2 * np.pi * rng.choice([50, 60]) * times_s + rng.uniform(0, 2 * np.pi))


def no_heart(rng):
    """Noise alone: perhaps coarsely quantised, with hum, or starting out of a flat line."""
    rate_hz = rng.choice([125, 200, 250, 360, 500, 1000])
    times_s = np.arange(rng.choice([8, 40, 40]) * rate_hz) / rate_hz
    samples = tremor(rng, times_s) if rng.random() < 0.2 else some_noise(rng, times_s)
    if rng.random() < 0.2:
        samples = np.round(samples * log_uniform(rng, 0.2, 2))
    elif rng.random() < 0.25:
        samples = np.round(rng.normal(size=len(times_s)) * rng.uniform(0.15, 0.3))
    if rng.random() < 0.2:
        samples += log_uniform(rng, 1, 100) * hum(rng, times_s)
    if rng.random() < 0.3:
        samples[some_stretch(rng, times_s)] = rng.normal()
    if rng.random() < 0.15:
        samples, _ = fumbling(rng, times_s, 0.05 * samples, np.zeros(0))
    return samples, rate_hz, np.zeros(0)


def drawn(rng):
    """A heart made of Gaussian waves, for rates and widths that the recordings lack."""
    rate_hz = rng.choice([125, 200, 250, 360, 500, 1000])
    times_s = np.arange(20 * rate_hz) / rate_hz
    rr_s, width_s = log_uniform(rng, 0.26, 2.4), rng.uniform(0.078, 0.2) ** 2
    beats_s = np.cumsum(rr_s * np.exp(log_uniform(rng, 0.003, 0.2) * rng.normal(size=90)))
    beats_s = beats_s[beats_s < 20 + rr_s - 0.2] - rng.uniform(0, rr_s)
    beats_s = beats_s[(beats_s > 0) & (beats_s < 20)]
    scale = min(rr_s, 1.2) ** 0.5
    samples = bumps(times_s, beats_s, 1, width_s)
    for lag_s, height, wave_s in (
        (-2.5 * width_s, rng.uniform(-0.3, 0), width_s),
        (2.5 * width_s, rng.uniform(-1, 0), width_s),
        (-0.18 * scale, rng.uniform(0, 0.2), 0.025),
        (rng.uniform(0.22, 0.32) * scale, rng.uniform(-0.6, 0.6), rng.uniform(0.04, 0.07)),
    ):
        if rng.random() < 0.75:
            samples += bumps(times_s, beats_s + lag_s, height, wave_s)
    if rng.random() < 0.25:
        samples += pacing(rng, times_s, beats_s)
    if rng.random() < 0.45:
        samples += rng.uniform(0.04, 0.25) * tremor(rng, times_s)
    elif rng.random() < 0.7:
        samples += log_uniform(rng, 0.001, 0.06) * some_noise(rng, times_s)
    return samples, rate_hz, beats_s


def in_the_hands(rng, times_s, samples, beats_s):
    """The first seconds on dry electrodes: a small ECG, often a wide one, under tremor and sway."""
    if len(beats_s) and rng.random() < 0.3:
        samples, beats_s = ventricular_beats(rng, times_s, samples, beats_s, lasting_share=0.8)
    samples += rng.uniform(0.03, 0.25) * tremor(rng, times_s)
    samples += log_uniform(rng, 0.02, 0.4) * some_noise(rng, times_s, rng.choice(["em", "bw"]))
    if rng.random() < 0.5:
        return fumbling(rng, times_s, samples, beats_s)
    return samples, beats_s


def example(rng, ecg):
    """(samples, rate_hz, beats_s) of up to a minute."""
    if rng.random() < 0.28:
        return no_heart(rng) if rng.random() < 0.5 else drawn(rng)
    scene = rng.choice(["motion", "hands", "any"], p=[0.2, 0.22, 0.58])
    length_s = {"motion": 40, "hands": 14, "any": rng.choice([12, 20, 40])}[scene]
    count = round(length_s * ecg.rate_hz)
    start = rng.integers(len(ecg.samples) - count)
    start_s, end_s = start / ecg.rate_hz, (start + count) / ecg.rate_hz
    if any(begin_s < end_s and start_s < stop_s for begin_s, stop_s in ecg.labels.flutter_s):
        return example(rng, ecg)
    speed = log_uniform(rng, 0.7, 1.3) if rng.random() < 0.6 else 1
    rate_hz = ecg.rate_hz * speed
    times_s = np.arange(count) / rate_hz
    beats_s = ecg.labels.beats_s
    beats_s = (beats_s[(beats_s >= start_s) & (beats_s < end_s)] - start_s) / speed
    samples = ecg.samples[start : start + count]
    samples = (samples - np.median(samples)) / qrs_height(ecg)
    if scene == "hands":
        samples, beats_s = in_the_hands(rng, times_s, samples, beats_s)
        return samples, rate_hz, beats_s
    if scene == "motion":
        return samples + rng.uniform(0.06, 0.26) * some_noise(rng, times_s, "em"), rate_hz, beats_s

    if len(beats_s) and rng.random() < 0.25:
        samples, beats_s = ventricular_beats(rng, times_s, samples, beats_s)
        if rng.random() < 0.2:
            samples += pacing(rng, times_s, beats_s)
    elif rng.random() < 0.09:
        samples += pacing(rng, times_s, beats_s)
    if rng.random() < 0.15:  # tall T waves
        lag_s, height = rng.uniform(0.2, 0.36), rng.uniform(-1, 1)
        samples += bumps(times_s, beats_s + lag_s, height, rng.uniform(0.028, 0.06))
    if rng.random() < 0.12:  # tall P waves
        lead_s, height = rng.uniform(0.13, 0.28), rng.uniform(-0.25, 0.25)
        samples += bumps(times_s, beats_s - lead_s, height, rng.uniform(0.016, 0.03))
    if rng.random() < 0.12:  # some beats much larger or smaller than the rest
        odd = beats_s[rng.random(len(beats_s)) < rng.uniform(0.1, 0.5)]
        samples *= log_uniform(rng, 0.25, 5) ** bumps(times_s, odd + 0.04, 1, 0.12).clip(max=1)
    if rng.random() < 0.22:
        samples, beats_s = block_beats(rng, times_s, samples, beats_s)
        samples += log_uniform(rng, 0.001, 0.03) * rng.normal(size=count)
    elif rng.random() < 0.17:  # the heart gives way to noise
        where = some_stretch(rng, times_s)
        samples[where] = log_uniform(rng, 0.02, 2) * some_noise(rng, times_s)[where]
        beats_s = beats_s[np.interp(beats_s, times_s, where) < 0.5]
    elif rng.random() < 0.25:
        samples[some_stretch(rng, times_s)] *= np.exp(2 * rng.normal())
    if rng.random() < 0.1:  # the pop of an electrode, or an amplifier that starts up
        since_s = times_s - rng.choice([0.01, rng.uniform(0, 10)])
        pop = (since_s > 0) * np.exp(-np.abs(since_s) / log_uniform(rng, 0.1, 10))
        samples += rng.choice([-1, 1]) * log_uniform(rng, 0.5, 100) * pop
    if rng.random() < 0.55:
        where = some_stretch(rng, times_s) if rng.random() < 0.3 else 1
        samples += log_uniform(rng, 0.03, 0.3) * where * some_noise(rng, times_s)
    elif rng.random() < 0.35:
        samples += log_uniform(rng, 0.04, 0.22) * tremor(rng, times_s)
    if rng.random() < 0.15:
        samples, beats_s = fumbling(rng, times_s, samples, beats_s)
    if rng.random() < 0.15:
        samples += log_uniform(rng, 0.02, 2) * hum(rng, times_s)
    return samples, rate_hz, beats_s
