"""Every figure of docs/accuracy/microphone.md: `python -m tests.accuracy.microphone`."""

from collections import Counter
from functools import cache
from itertools import chain, pairwise, product
from typing import NamedTuple

import numpy as np
import sleepecg
import wfdb
from scipy.signal import butter, fftconvolve, firwin, sosfilt

from seatbeat.analysis.span import History
from seatbeat.analysis.window import measure
from seatbeat.apex.examine import examine
from seatbeat.recording.features import extract, find_beats
from seatbeat.recording.signals import BeatList, Channel, Recording
from seatbeat.virtual.synthetic import driver
from seatbeat.virtual.synthetic.apex import WAVEFORMS, heart_sound_volts, microphone_volts
from shared_dsp.clock import Clock
from shared_dsp.mic.channel import Microphone
from shared_dsp.mic.records import NOT_FOUND, Sound
from shared_dsp.records import AFTER_GAP, Beat
from tests.accuracy.alerts import ended
from tests.accuracy.beats import times_s
from tests.accuracy.microphone_examples import FOLDS, bodies, in_fold, on_the_road, roads
from tests.accuracy.scoring import Score, match, pooled, score

EARLY_S, LATE_S, WARM_UP_S = 0.1, 0.25, 3.0
TOLERANCE_S = 0.1  # about one constant delay, in the records of vibration
IRREGULAR = 0.15  # an interval this far from the one before it
RATE_HZ = 1000  # of constructed signals


class Chest(NamedTuple):
    sound: np.ndarray
    ecg: np.ndarray
    rate_hz: float
    beats_s: np.ndarray  # from the ECG, by a detector that is not ours


@cache
def chests(folder="cinc2016", fold=None):
    """Each record with all sound above 80 Hz removed, so that none can help."""
    found = []
    for header in in_fold(folder, fold):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        sound, ecg = (
            np.nan_to_num(record.p_signal[:, record.sig_name.index(name)])
            for name in ("PCG", "ECG")
        )
        taps = firwin(record.fs // 2 + 1, 75, window=("kaiser", 8), fs=record.fs)
        sound = fftconvolve(sound, taps, "same")
        found.append(
            Chest(sound, ecg, record.fs, sleepecg.detect_heartbeats(ecg, record.fs) / record.fs)
        )
    return found


def listen(samples, rate_hz=RATE_HZ, block=None):
    """The finished microphone."""
    microphone = Microphone(Clock(rate_hz))
    block = block or round(60 * rate_hz)
    for start in range(0, len(samples), block):
        microphone.push(samples[start : start + block])
        microphone.describe([], 0, False)
    microphone.finish()
    return microphone


def recording(rate_hz, **signals):
    """A recording whose channels are named for their kinds."""
    channels = tuple(
        Channel(kind, kind, rate_hz, len(x), "V", lambda start, stop, x=x: x[start:stop])
        for kind, x in signals.items()
    )
    return Recording("made", channels[0].duration_s, channels)


def scored(reference_s, found_s):
    return score(reference_s, found_s, [(0, WARM_UP_S)], EARLY_S, LATE_S)


def score_of(chest):
    return scored(chest.beats_s, times_s(listen(chest.sound, chest.rate_hz)))


class Heard(NamedTuple):
    score: Score
    errors_ms: np.ndarray  # of each interval that joins two successive reference beats
    irregular: np.ndarray  # for each beat that ends an irregular interval, whether it was found


def delay_s(reference_s, found_s):
    """The one delay that brings most beats within the tolerance."""
    lags_s = (found_s[:, None] - reference_s).ravel()
    lags_s = lags_s[np.abs(lags_s) < 0.6]
    if not len(lags_s):
        return 0.0
    near = [np.abs(lags_s - lag_s) < TOLERANCE_S / 2 for lag_s in np.arange(-0.5, 0.5, 0.01)]
    best = max(near, key=np.sum)
    return float(np.median(lags_s[best])) if best.any() else 0.0


def heard(body, beats=None):
    """The whole record counts, with the seconds in which the shape is learned."""
    beats = listen(body.samples, body.rate_hz).beats if beats is None else beats
    reference_s, found_s = body.beats_s, np.array([beat.time_us for beat in beats]) / 1e6
    found_s = found_s - delay_s(reference_s, found_s)
    true, found = match(reference_s, found_s, TOLERANCE_S, TOLERANCE_S)
    linked = np.array([not beats[k].flags & AFTER_GAP for k in found[1:]], bool)
    linked &= (np.diff(true) == 1) & (np.diff(found) == 1)
    intervals_s = np.diff(reference_s)
    irregular = 2 + np.flatnonzero(np.abs(intervals_s[1:] / intervals_s[:-1] - 1) > IRREGULAR)
    return Heard(
        Score(len(true), len(found_s) - len(true), len(reference_s) - len(true)),
        1000 * np.diff(found_s[found] - reference_s[true])[linked],
        np.isin(irregular, true),
    )


def heard_in(records):
    scores, errors_ms, irregular = zip(*map(heard, records), strict=True)
    return Heard(pooled(scores), np.concatenate(errors_ms), np.concatenate(irregular))


def covered_s(beats):
    """The time that intervals span."""
    pairs = pairwise(beats)
    return sum(b.time_us - a.time_us for a, b in pairs if not b.flags & AFTER_GAP) / 1e6


def alone(record):
    """The beats and the cardiac alerts that the whole pipeline gives from the vibration."""
    batches = list(extract(recording(record.rate_hz, mic=record.samples)))
    beats = [found for batch in batches for found in batch if type(found) is Beat]
    return beats, [event.kind for event in ended(batches) if event.kind != "signal_lost"]


def rumble(count, rng, rate_hz=RATE_HZ):
    """Like a road through a seat: noise that falls by 12 dB an octave above 15 Hz."""
    noise = sosfilt(butter(2, 15, fs=rate_hz, output="sos"), rng.standard_normal(count))
    return noise / noise.std()


def swelling(count, rng):
    """Rumble whose level wanders by about 4 dB within a second."""
    level = sosfilt(butter(2, 1.5, fs=RATE_HZ, output="sos"), rng.standard_normal(count))
    return rumble(count, rng) * np.exp(0.5 * level / level.std())


def knocks(count, rng, per_s):
    """Rumble with bumps at random times, about 15 dB high and as short as heart sounds."""
    bumps = (rng.random(count) < per_s / RATE_HZ) * rng.lognormal(0, 0.7, count)
    decay = np.exp(-np.arange(300) / 50)
    return rumble(count, rng) * (1 + 5 * fftconvolve(bumps, decay)[:count])


NOISES = {
    "white noise": lambda count, rng: rng.standard_normal(count),
    "rumble": rumble,
    "swelling rumble": swelling,
    "a knock every 2 s": lambda count, rng: knocks(count, rng, 0.5),
    "2 knocks a second": lambda count, rng: knocks(count, rng, 2),
    "5 knocks a second": lambda count, rng: knocks(count, rng, 5),
}


def false_beats(kind, seconds):
    return len(listen(NOISES[kind](seconds * RATE_HZ, np.random.default_rng(100))).beats)


def shaken(chest, level_db, rng):
    """With rumble whose power from 20 to 80 Hz is `level_db` over the record's own."""
    noise = rumble(len(chest.sound), rng, chest.rate_hz)
    band = butter(2, (20, 80), "bandpass", fs=chest.rate_hz, output="sos")
    scale = sosfilt(band, chest.sound).std() / sosfilt(band, noise).std()
    return chest._replace(sound=chest.sound + noise * scale * 10 ** (level_db / 20))


def handed_over(chest, drowned):
    """The score and false intervals with the ECG off, or drowned, from 10 to 20 s."""
    ecg, lost = chest.ecg.copy(), slice(10 * chest.rate_hz, 20 * chest.rate_hz)
    noise = rumble(10 * chest.rate_hz, np.random.default_rng(0), chest.rate_hz)
    ecg[lost] += 2 * np.ptp(ecg) * noise if drowned else np.nan
    beats = find_beats(recording(chest.rate_hz, ecg=ecg, mic=chest.sound))
    found_s = np.array([beat.time_us for beat in beats]) / 1e6
    linked = np.array([not beat.flags & AFTER_GAP for beat in beats])[1:]
    true = np.full(len(beats), np.nan)  # the number of the reference beat that each one is
    reference, found = match(chest.beats_s, found_s, EARLY_S, LATE_S)
    true[found] = reference
    return scored(chest.beats_s, found_s), int(np.sum(linked & (np.diff(true) != 1)))


@cache
def timings():
    """For each record in which beats were heard: their R peaks, their errors, and their gaps."""
    found = []
    for chest in chests():
        microphone = listen(chest.sound, chest.rate_hz)
        heard_s = times_s(microphone)
        true, heard = match(chest.beats_s, heard_s, EARLY_S, LATE_S)
        if len(true) >= 10:
            after_gap = np.array([microphone.beats[k].flags & AFTER_GAP for k in heard]) > 0
            found.append((chest.beats_s[true], heard_s[heard] - chest.beats_s[true], after_gap))
    return found


def interval_errors_ms():
    return 1000 * np.concatenate([np.diff(error)[~gap[1:]] for _, error, gap in timings()])


def window_pairs(records):
    """For each record, its first window by the reference beats and by the vibration alone."""
    pairs = []
    for body in records:
        end_s = min(360, int(body.duration_s))
        times_us = np.round(body.beats_s * 1e6).astype(np.int64)
        listed = Recording("", end_s, beat_list=BeatList(times_us, np.zeros(len(times_us), bool)))
        sources = listed, recording(body.rate_hz, mic=body.samples)
        pairs.append([measure(History.of(extract(one)).span(0, end_s)) for one in sources])
    return pairs


def hrv_errors(pairs, name):
    """The reference's figures and the errors, where both sides give one and call it regular."""
    values = [[getattr(w, name) for w in pair] for pair in pairs if pair[0].rhythm == "regular"]
    reference, found = np.array([v for v in values if None not in v]).reshape(-1, 2).T
    return reference, found - reference


def landmarks_ms(step=1):
    """For each record, the median and the robust SD of the two sounds' times."""
    rows = []
    for chest in chests()[::step]:
        batches = extract(recording(chest.rate_hz, ecg=chest.ecg, mic=chest.sound))
        sounds = np.array([r[1:3] for batch in batches for r in batch if type(r) is Sound], float)
        sounds[sounds == NOT_FOUND] = np.nan
        if np.isnan(sounds).all(axis=0).any():
            continue
        median = np.nanmedian(sounds, axis=0)
        rows.append((median, 1.4826 * np.nanmedian(np.abs(sounds - median), axis=0)))
    return np.array(rows)


def constructed(waveform, rate_bpm, bf_hz, noise, rng, seconds=22):
    """A pack and a PCG with a varying rate, breathing, and noise of `noise` times their RMS."""
    time_s, count = np.arange(seconds * RATE_HZ) / RATE_HZ, 2 * seconds + 8
    breaths = np.sin(np.arange(count) * 60 / rate_bpm * np.pi / 2 + rng.uniform(0, 2 * np.pi))
    beats_s = np.cumsum(60 / rate_bpm * (1 + 0.03 * breaths + rng.normal(0, 0.015, count))) - 3
    pack = microphone_volts(time_s, beats_s, waveform, bf_hz)
    pcg = heart_sound_volts(time_s, beats_s, bf_hz)
    hiss, road = rng.standard_normal((2, len(time_s))), rumble(len(time_s), rng)
    pack += pack.std() * (noise * (hiss[0] + road) / np.sqrt(2) + 0.5 * np.sin(np.pi / 2 * time_s))
    return {"mic": pack, "pcg": pcg + pcg.std() * noise * hiss[1]}


def recovered(noise, rates=10):
    """The shares of 10 s blocks whose planted type and BF are found, from sound alone."""
    rng, counts, blocks = np.random.default_rng(7), Counter(), 0
    for waveform, rate_bpm in product(WAVEFORMS, np.linspace(50, 95, rates)):
        bf_hz = rng.uniform(8, 22)
        signals = constructed(waveform, rate_bpm, bf_hz, noise, rng)
        both = examine(recording(RATE_HZ, **signals)).blocks[-1]
        alone = examine(recording(RATE_HZ, mic=signals["mic"])).blocks[-1]
        blocks += 1
        counts["type"] += both.typing.type == waveform
        counts["wrong type"] += both.typing.type not in (waveform, "undetermined")
        for name, found_hz in (
            ("BF by ratio", both.bf_ratio_hz),
            ("BF by STFT", both.bf_stft_hz),
            ("BF without a PCG", alone.bf_ratio_hz),
        ):
            counts[name] += found_hz is not None and abs(found_hz - bf_hz) <= 1
    return {name: count / blocks for name, count in counts.items()}


def print_table(fold):
    print(f"{fold}:")
    rows = {body.name: [body] for body in bodies("bcg", fold)}
    rows |= {folder: bodies(folder, fold) for folder in ("scg", "valves", "riders")}
    rows |= {f"scg on the road, {db} dB": on_the_road(db, fold) for db in (0, 5, 10)}
    for name, records in rows.items():
        total, errors_ms, irregular = heard_in(records)
        line = f"  {name}: F1 {total.f1:.1f}, {total}"
        if len(errors_ms):
            line += f", RR error {np.abs(errors_ms).mean():.1f} ms"
        if name == "valves":
            line += f", {irregular.mean():.0%} of {len(irregular)} irregular beats"
        print(line)
    total = pooled(map(score_of, chests("cinc2016", fold)))
    print(f"  cinc2016: F1 {total.f1:.1f}, {total}")
    for name, records in (("bed", bodies("bed", fold)), ("vehicle", roads(fold))):
        beats, alerts = zip(*map(alone, records), strict=True)
        duration_s = sum(record.duration_s for record in records)
        print(
            f"  {name}: {sum(map(len, beats))} beats in {duration_s / 60:.0f} min,",
            f"{sum(map(covered_s, beats)) / duration_s:.1%} covered,",
            f"none in {beats.count([])} of {len(beats)}, alerts {list(chain(*alerts))}",
        )


def print_beats():
    rng = np.random.default_rng(0)
    for folder in ("cinc2016", "ephnogram"):
        scores = [score_of(chest) for chest in chests(folder)]
        print(f"{folder}: F1 {pooled(scores).f1:.1f}, {pooled(scores)}")
    scores = np.array([score_of(chest) for chest in chests()])
    draws = [pooled(rng.choice(scores, len(scores))).f1 for _ in range(2000)]
    print("  drawing records anew, 5% to 95%:", np.percentile(draws, (5, 95)).round(1))
    print("  records without a beat:", np.sum(scores[:, 0] == 0))
    for level_db in (0, 5, 10):
        total = pooled(score_of(shaken(chest, level_db, rng)) for chest in chests())
        print(f"  rumble at {level_db} dB: F1 {total.f1:.1f}, {total}")
    for drowned in (False, True):
        scores, false = zip(*(handed_over(chest, drowned) for chest in chests()), strict=True)
        print(f"  ECG {'drowned' if drowned else 'off'}: F1 {pooled(scores).f1:.1f},", end=" ")
        print(f"{pooled(scores)}, {sum(false)} false intervals")
    made = driver(180, scenario="fibrillation")
    true_s, heard_s = made.truth.beat_s, times_s(listen(made.channel("mic").read(0, 180_000)))
    total = score(true_s[true_s < 180], heard_s, [(0, 30)], EARLY_S, LATE_S)
    print(f"constructed fibrillation: F1 {total.f1:.1f}, {total}")
    for kind in NOISES:
        print(f"beats in an hour of {kind}: {false_beats(kind, 3600)}")


def print_windows(fold):
    pairs = window_pairs([*bodies("bcg", fold), *bodies("scg", fold), *bodies("valves", fold)])
    print("  rhythm:", dict(Counter((ecg.rhythm, mic.rhythm) for ecg, mic in pairs)))
    for name in ("sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2"):
        reference, errors = hrv_errors(pairs, name)
        print(
            f"  {name}: n {len(errors)}, median {np.median(reference):.0f},",
            f"median and largest error {np.percentile(np.abs(errors), (50, 100)).round(1)}",
        )


def print_timing():
    errors = np.abs(interval_errors_ms())
    print(f"cinc2016: RR error {errors.mean():.1f}, 50% and 95% within", end=" ")
    print(np.percentile(errors, (50, 95)).round(1))
    print("R to S1, S1 to S2: median, then SD\n", np.median(landmarks_ms(), axis=0).round())


if __name__ == "__main__":
    for fold in FOLDS:
        print_table(fold)
        print_windows(fold)
    print_beats()
    print_timing()
    for noise in (0.03, 0.1, 0.2, 0.3):
        print(f"constructed, noise {noise}:", recovered(noise, rates=20))
