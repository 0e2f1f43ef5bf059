"""Beat accuracy on the public recordings: `python -m tests.accuracy.beats`."""

from functools import cache
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

from shared_dsp.clock import Clock
from shared_dsp.ecg.detector import Detector
from shared_dsp.records import PREMATURE
from shared_dsp.rhythm import PrematureFlagger
from tests.accuracy.scoring import Labels, match, outside, pooled, read_labels, score
from tests.support import DATA

NOISE_RATE_HZ = 360
# cinc2014 records on which SleepECG's F1 is under 90: the ECG is ruined, or mostly pacing spikes.
HARD = (
    *(1195, 1242, 1354, 1683, 1804, 1807, 1858, 2063, 2203, 2277),
    *(2283, 2370, 2469, 2602, 2639, 2733, 2800, 2970, 41180),
)


class Ecg(NamedTuple):
    name: str
    samples: np.ndarray
    rate_hz: float
    labels: Labels


def read(header, channel=0):
    record = wfdb.rdrecord(str(header.with_suffix("")), channels=[channel])
    samples = record.p_signal[:, 0]
    known = np.flatnonzero(~np.isnan(samples))
    samples = np.interp(np.arange(len(samples)), known, samples[known])
    return Ecg(header.stem, samples, record.fs, read_labels(header))


def headers(folder):
    return sorted((DATA / folder).glob("*.hea"))


def is_set_aside(name):
    """Of tele and cinc2017, the records that no one looked at while choosing rules or constants."""
    return int(name[1:]) % 3 == 0


def sound_cinc2014():
    return [header for header in headers("cinc2014") if int(header.stem) not in HARD]


@cache
def noise(kind):
    """One of nstdb's noises, scaled so that its median RMS over a second is 1."""
    samples = wfdb.rdrecord(str(DATA / "nstdb" / kind)).p_signal[:, 0]
    seconds = samples[: len(samples) // NOISE_RATE_HZ * NOISE_RATE_HZ].reshape(-1, NOISE_RATE_HZ)
    return (samples - samples.mean()) / np.median(seconds.std(axis=1))


def qrs_height(ecg):
    half = round(0.05 * ecg.rate_hz)
    centres = np.round(ecg.labels.beats_s[1:-1] * ecg.rate_hz).astype(int)
    return np.median(np.ptp(ecg.samples[centres[:, None] + np.arange(-half, half + 1)], axis=1))


def noise_rms(ecg, snr_db):
    """The signal's power is taken as its QRS height squared over 8, as nstdb does."""
    return qrs_height(ecg) / np.sqrt(8) / 10 ** (snr_db / 20)


def in_motion(ecg, snr_db=6, kind="em"):
    return ecg._replace(samples=ecg.samples + noise_rms(ecg, snr_db) * noise(kind))


def resampled(ecg, rate_hz):
    samples = resample_poly(ecg.samples, rate_hz, round(ecg.rate_hz), padtype="edge")
    return ecg._replace(samples=samples, rate_hz=rate_hz)


def detect(samples, rate_hz, mains_hz=60, block_s=60):
    """The finished detector."""
    detector = Detector(Clock(rate_hz), mains_hz)
    block = max(1, round(block_s * rate_hz))
    for start in range(0, len(samples), block):
        detector.push(samples[start : start + block])
    detector.finish()
    return detector


def times_s(detector):
    return np.array([beat.time_us for beat in detector.beats]) / 1e6


def scored(ecg):
    found_s = times_s(detect(ecg.samples, ecg.rate_hz))
    return score(ecg.labels.beats_s, found_s, ecg.labels.flutter_s)


def peer_scored(ecg):
    from sleepecg import detect_heartbeats

    found_s = detect_heartbeats(ecg.samples, ecg.rate_hz) / ecg.rate_hz
    return score(ecg.labels.beats_s, found_s, ecg.labels.flutter_s)


def premature_flags(ecg):
    """The label of each found beat outside fibrillation and flutter, and whether it is flagged."""
    detector, flagger = detect(ecg.samples, ecg.rate_hz), PrematureFlagger()
    flags = np.array([flagger.push(beat).flags & PREMATURE for beat in detector.beats], dtype=bool)
    labelled, found = match(ecg.labels.beats_s, times_s(detector))
    irregular = [(a, b) for a, b, name in ecg.labels.rhythms if name in ("AFIB", "AFL")]
    beats_s = ecg.labels.beats_s[labelled]
    kept = np.isin(beats_s, outside(beats_s, irregular))
    return ecg.labels.symbols[labelled][kept], flags[found][kept]


def main():
    mitdb = [read(header) for header in headers("mitdb")]
    tele = [read(header) for header in headers("tele")]
    sets = {
        "tele, set aside": [ecg for ecg in tele if is_set_aside(ecg.name)],
        "tele, the rest": [ecg for ecg in tele if not is_set_aside(ecg.name)],
        "mitdb": mitdb,
        "mitdb in motion": [in_motion(ecg) for ecg in mitdb[::3]],
        "nstdb 118e06, 118e24": [read(h) for h in headers("nstdb") if h.stem.startswith("118")],
        "cpsc2021": [read(header) for header in headers("cpsc2021")],
        "cinc2014, sound": [read(header) for header in sound_cinc2014()],
        "cinc2014, hard": [read(h) for h in headers("cinc2014") if int(h.stem) in HARD],
    }
    for name, ecgs in sets.items():
        ours, peer = pooled(map(scored, ecgs)), pooled(map(peer_scored, ecgs))
        print(f"{name}: F1 {ours.f1:.2f}, {ours}; SleepECG {peer.f1:.2f}")
    symbols, flags = map(np.concatenate, zip(*map(premature_flags, mitdb), strict=True))
    for name, labels in (("normal", "NLR"), ("ventricular", "V"), ("atrial", "Aa")):
        among = flags[np.isin(symbols, list(labels))]
        print(f"{name} beats flagged premature: {among.mean():.1%} of {len(among)}")


if __name__ == "__main__":
    main()
