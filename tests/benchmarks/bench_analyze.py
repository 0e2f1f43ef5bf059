"""`analyze` as a whole process: against the peers, on a day of intervals, and on days of ECG."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from seatbeat.virtual.synthetic import driver
from tests.benchmarks.figures import Figure, on_one_core, whole_process
from tests.support import DATA, SEATBEAT

DAY_S = 86_400
PIECE_S = 1800
ROUNDS = 7
PEER = """
import sys, wfdb, {module}
for header in sys.argv[1:]:
    record = wfdb.rdrecord(header.removesuffix(".hea"), channels=[0])
    ecg, rate = record.p_signal[:, 0], record.fs
    {call}
"""
PEERS = {
    "NeuroKit2": PEER.format(
        module="neurokit2", call="neurokit2.ecg_peaks(neurokit2.ecg_clean(ecg, rate), rate)"
    ),
    "SleepECG": PEER.format(module="sleepecg", call="sleepecg.detect_heartbeats(ecg, rate)"),
}


def best_seconds(*commands):
    """The least time of each. They take turns, so that a busy spell slows them all alike."""
    rounds = [[whole_process(*command)[0] for command in commands] for _ in range(ROUNDS)]
    return np.min(rounds, axis=0).tolist()


def analyze(*inputs):
    return (*SEATBEAT, "analyze", "--json", *inputs)


def write_ecg(folder, seconds):
    """A WFDB record at 1 kHz that repeats half an hour of the synthetic driver."""
    ecg = driver(PIECE_S).channel("ecg")
    piece = (ecg.read(0, ecg.length) * 1000).astype("<i2").tobytes()
    with (folder / "long.dat").open("wb") as file:
        for _ in range(seconds // PIECE_S):
            file.write(piece)
    header = folder / "long.hea"
    header.write_text(f"long 1 1000 {seconds * 1000}\nlong.dat 16 1000/mV 16 0 0 0 0 ECG\n")
    return header


def against_the_peers():
    records = sorted((DATA / "mitdb").glob("*.hea"))
    if not records:
        print("no mitdb recordings, so no race with the peers", file=sys.stderr)
        return
    work = f"`analyze` of {len(records)} MIT-BIH records"
    peers = [(sys.executable, "-c", program, *records) for program in PEERS.values()]
    with on_one_core():
        alone, neurokit, sleepecg = best_seconds(analyze(*records), *peers)
    yield Figure(f"{work}, one core", alone, "s", "NeuroKit2, beats only", neurokit, "under 1")
    yield Figure(f"{work}, one core", alone, "s", "SleepECG, beats only", sleepecg)
    (ours,) = best_seconds(analyze(*records))
    yield Figure(f"{work}, all cores", ours, "s", "NeuroKit2, beats only", neurokit)


def figures():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        os.environ["SEATBEAT_HOME"] = scratch
        yield from against_the_peers()

        intervals_ms = np.diff(driver(DAY_S, premature_share=0.01).truth.beat_s) * 1000
        np.savetxt(folder / "day.txt", intervals_ms, fmt="%.0f")
        (seconds,) = best_seconds(analyze(folder / "day.txt"))
        yield Figure("`analyze` of 24 h of RR intervals", seconds, "s", "budget", 2, "under 1")

        short_s, short_mb = whole_process(*analyze(write_ecg(folder, 5 * PIECE_S)))
        long_s, long_mb = whole_process(*analyze(write_ecg(folder, 50 * PIECE_S)))
        work = "`analyze` of 25 h of ECG at 1 kHz"
        yield Figure(f"{work}, memory", long_mb, "MB", "budget", 300, "under 1")
        yield Figure(f"{work}, memory", long_mb, "MB", "a tenth of it", short_mb, "about 1")
        yield Figure(f"{work}, time", long_s, "s", "a tenth of it", short_s, "10 or less")

        (seconds,) = best_seconds((*SEATBEAT, "--help"))
        yield Figure("`seatbeat --help`", seconds, "s", "budget", 0.3, "under 1")
        del os.environ["SEATBEAT_HOME"]
