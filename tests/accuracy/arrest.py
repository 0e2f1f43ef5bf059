"""The two urgent alerts on the public recordings, each judged by a network that never saw it.

python -m tests.accuracy.arrest [FILE]    # trains five networks; FILE keeps them for another run
"""

import pickle
import sys
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
import wfdb
from scipy.signal import periodogram

from seatbeat.recording.features import extract
from seatbeat.recording.signals import Channel, Recording
from shared_dsp.urgent import examiner, weights
from shared_dsp.urgent.network import SECONDS
from shared_dsp.urgent.trace import Trace
from tests.accuracy import beats
from tests.accuracy.alerts import ended
from tests.accuracy.arrest_stretches import CHAOTIC, FOLDS, column, decimated, fold_of, stretches
from tests.accuracy.beats import headers
from tests.accuracy.scoring import read_labels

ARRHYTHMIA = ("ventricular_arrhythmia",)
URGENT = (*ARRHYTHMIA, "no_pulse")
LEAST_EPISODE_S, NAMED_WITHIN_S = 10, 20
LEAST_TACHYCARDIA_S, FAST_PER_MIN = 12, 150  # the alert takes 10 s of it
LEAST_ASYSTOLE_S, ON_WITHIN_S = 8, 15
WARD_ONSET_S = 56  # a ward's monitor alarmed at 60 s, after 4 s without a beat
MOTION_DB = 6


def channel(kind, samples, rate_hz):
    return Channel(kind, kind, rate_hz, len(samples), "", lambda start, stop: samples[start:stop])


def read(header, index=0, kind="ecg"):
    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[index], smooth_frames=False)
    return channel(kind, record.e_p_signal[0], record.fs * record.samps_per_frame[0])


def events_of(*channels):
    return ended(extract(Recording("", channels[0].duration_s, channels)))


def urgent(*channels):
    return [event for event in events_of(*channels) if event.kind in URGENT]


def spans_s(header, names, least_s=0):
    """The labelled stretches of those rhythms, joined where one follows another."""
    joined = []
    for start_s, end_s, name in read_labels(header).rhythms:
        if name in names:
            follows = joined and joined[-1][1] == start_s
            joined.append((joined.pop()[0] if follows else start_s, end_s))
    return [(start_s, end_s) for start_s, end_s in joined if end_s - start_s >= least_s]


def delay_s(events, kinds, start_s, end_s):
    """Until an alert that covers some of the stretch was on: 0 if it already was."""
    covering = [e for e in events if e.kind in kinds and e.start_s < end_s and e.end_s > start_s]
    return min((max(0.0, event.raised_s - start_s) for event in covering), default=np.inf)


def episode_delays_s(header, events):
    return [delay_s(events, ARRHYTHMIA, *s) for s in spans_s(header, CHAOTIC, LEAST_EPISODE_S)]


def fast_tachycardias_s(header):
    """Labelled tachycardias that start fast, by the lowest strong line of their spectrum."""
    ecg = read(header)
    for start_s, end_s in spans_s(header, ("VT",), LEAST_TACHYCARDIA_S):
        first = round(start_s * ecg.rate_hz)
        samples = ecg.read(first, first + round(LEAST_TACHYCARDIA_S * ecg.rate_hz))
        hz, power = periodogram(np.nan_to_num(samples), ecg.rate_hz, "hann", 8 * len(samples))
        strong = hz[(hz > 1.5) & (power > power[hz > 1.5].max() / 4)]
        if 60 * strong[0] >= FAST_PER_MIN:
            yield start_s, end_s


def asystole_delays_s(header, events):
    return [delay_s(events, URGENT, *s) for s in spans_s(header, ("ASYS",), LEAST_ASYSTOLE_S)]


def unfounded(header, events):
    """Those alerts that overlap no labelled ventricular rhythm or asystole."""
    true_s = spans_s(header, (*CHAOTIC, "VT", "ASYS"))
    return [e for e in events if not any(e.start_s < b and e.end_s > a for a, b in true_s)]


def ward_alarms(verdict, pattern="*"):
    verdicts = column("alarms", "labels.csv", "verdict")
    return [h for h in headers("alarms") if verdicts[h.stem] == verdict and h.match(pattern)]


def in_motion(header):
    """With the fifth of the electrode motion that this record's network was not trained on."""
    ecg, noise = beats.read(header), np.array_split(beats.noise("em"), FOLDS)[fold_of(header)]
    noise = np.resize(np.concatenate([noise, noise[::-1]]), len(ecg.samples))
    return channel("ecg", ecg.samples + beats.noise_rms(ecg, MOTION_DB) * noise, ecg.rate_hz)


def road(seconds, ride=0):
    """A bus's or tram's vertical vibration, as a microphone that hears no heart."""
    shaking = read(headers("vehicle")[ride], 2)
    samples = shaking.read(0, shaking.length)
    there_and_back = np.concatenate([samples, samples[::-1]]) - samples.mean()
    count = round(seconds * shaking.rate_hz)
    return channel("mic", np.resize(there_and_back, count), shaking.rate_hz)


def shaken(header, ride=0):
    """The record with a road's vibration in the ECG itself, as a swinging cable would put it."""
    ecg = beats.read(header)
    times_s = np.arange(len(ecg.samples)) / ecg.rate_hz
    shaking = road(times_s[-1], ride)
    noise = shaking.read(0, shaking.length)
    noise = np.interp(times_s, np.arange(len(noise)) / shaking.rate_hz, noise / noise.std())
    return channel("ecg", ecg.samples + beats.noise_rms(ecg, MOTION_DB) * noise, ecg.rate_hz)


def windows(header, ecg):
    """Counts of (is fibrillation or flutter, adds to the evidence) over 4 s windows of one rhythm.

    Tachycardia is left out, as its pace decides. So is all but fibrillation after cudb's first.
    """
    samples, rate_hz = decimated(ecg.read(0, ecg.length), ecg.rate_hz)
    trace, counts = Trace(rate_hz), Counter()
    trace.push(samples)
    rhythms = [each for each in read_labels(header).rhythms if each[2] not in ("VT", "UNKNOWN")]
    if header.parent.name == "cudb":
        rhythms.append((0, rhythms[0][0], "N"))
    for start_s, end_s, name in rhythms:
        for last in range(int(start_s) + SECONDS, int(end_s), SECONDS):
            look = trace.looks.get(last)
            counts[name in CHAOTIC, bool(look and look.odds + examiner.BONUS > 0)] += 1
    return counts


def held_out(found, networks):
    """Each header in turn, while the network of its fold is in place."""
    for header in found:
        with mock.patch.object(weights, "LAYERS", networks[fold_of(header)]):
            yield header


def fold_networks(kept):
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    from tests.accuracy.train_arrest import drawn, train

    folds = drawn(stretches())
    networks = [train(folds[:fold] + folds[fold + 1 :]) for fold in range(FOLDS)]
    if kept:
        kept.write_bytes(pickle.dumps(networks))
    return networks


def print_delays(what, delays_s, within_s):
    delays_s = np.array(delays_s)
    print(
        f"{what}: {(delays_s <= within_s).sum()} of {len(delays_s)} within {within_s} s, median "
        f"{np.median(delays_s):.1f} s; {np.median(delays_s[delays_s > 0]):.1f} s in the "
        f"{(delays_s > 0).sum()} that began with no alert on"
    )


def print_windows(what, counts):
    for name, truth in (("sensitivity", True), ("specificity", False)):
        total = counts[truth, True] + counts[truth, False]
        if total:
            print(f"{what}: {name} {counts[truth, truth] / total:.1%} of {total} windows")


def print_arrests(networks):
    episodes_s, on_road_s, tachycardias_s, asystoles_s, counts = [], [], [], [], Counter()
    for k, header in enumerate(held_out(headers("cudb") + headers("vfdb"), networks)):
        ecg = read(header)
        events = urgent(ecg)
        episodes_s += episode_delays_s(header, events)
        tachycardias_s += [delay_s(events, ARRHYTHMIA, *s) for s in fast_tachycardias_s(header)]
        asystoles_s += asystole_delays_s(header, events)
        counts += windows(header, ecg)
        if header.parent.name == "cudb":
            shaking = road(ecg.duration_s, k % len(headers("vehicle")))
            on_road_s += episode_delays_s(header, urgent(ecg, shaking))
    print_delays("fibrillation and flutter", episodes_s, NAMED_WITHIN_S)
    print_delays("  cudb's, with a road in the microphone", on_road_s, NAMED_WITHIN_S)
    print_delays("tachycardia", tachycardias_s, NAMED_WITHIN_S)
    print_windows("cudb and vfdb", counts)
    print_delays("asystole in vfdb", asystoles_s, ON_WITHIN_S)
    ward = held_out(ward_alarms("true", "a*l.hea"), networks)
    delays_s = [delay_s(urgent(read(header)), URGENT, WARD_ONSET_S, 90) for header in ward]
    print_delays("true asystole alarms", delays_s, ON_WITHIN_S)


def print_false(what, found, networks, alerts_of):
    alerted = {h.stem: events for h in held_out(found, networks) if (events := alerts_of(h))}
    print(f"{what}: {len(alerted)} of {len(found)} records with a false alert")
    for name, events in alerted.items():
        print(f"  {name}:", ", ".join(f"{e.kind} at {e.raised_s:.0f} s" for e in events))


def main():
    networks = fold_networks(Path(sys.argv[1]) if sys.argv[1:] else None)
    print_arrests(networks)
    mitdb, rides = headers("mitdb"), len(headers("vehicle"))
    counts = sum((windows(h, in_motion(h)) for h in held_out(mitdb, networks)), Counter())
    print_windows("mitdb in motion", counts)
    print_false("mitdb in motion", mitdb, networks, lambda h: unfounded(h, urgent(in_motion(h))))
    print_false(
        "mitdb on a road",
        mitdb[::3],
        networks,
        lambda h: unfounded(h, urgent(shaken(h, mitdb.index(h) // 3 % rides))),
    )
    for name in ("nsrdb", "drivedb", "tele", "cinc2017"):
        print_false(name, headers(name), networks, lambda h: urgent(read(h)))
    print_false("riders", headers("riders"), networks, lambda h: urgent(read(h), read(h, 1, "mic")))
    print_false("false ward alarms", ward_alarms("false"), networks, lambda h: urgent(read(h)))
    for name, axis in (("bed", 0), ("vehicle", 2)):
        print_false(
            f"{name}, any cardiac alert",
            headers(name),
            networks,
            lambda h, k=axis: [e for e in events_of(read(h, k, "mic")) if e.kind != "signal_lost"],
        )


if __name__ == "__main__":
    main()
