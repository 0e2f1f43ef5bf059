import contextlib
import random
import struct

import numpy as np

from seatbeat.link.payloads import READERS, Trace, read_raw
from seatbeat.link.traces import Traces
from shared_dsp.wire import messages


def test_counts_are_24_bit_twos_complement():
    data = bytes.fromhex("ffff7f 000080 ffffff 010000")
    block = read_raw(struct.pack(messages.RAW_LAYOUT, 5, 10**9) + data)
    assert block.counts.tolist() == [[2**23 - 1, -(2**23)], [-1, 1]]


def test_fuzzed_payloads_are_read_or_refused():
    chance, read = random.Random(2), dict.fromkeys(READERS, 0)
    for _ in range(5000):
        payload = bytes(chance.choices(b"\0\0\0\1\4\5\7\x08\x1c\x7f\xff", k=chance.randrange(60)))
        for kind, reader in READERS.items():
            with contextlib.suppress(ValueError):
                reader(payload)
                read[kind] += 1
    assert all(0 < count < 5000 for count in read.values())


def test_the_ecg_trace_loses_offset_and_mains_and_keeps_the_rest():
    time_s = np.arange(2000) / 200
    wave = np.sin(2 * np.pi * 8 * time_s)
    volts = 300 + wave + np.sin(2 * np.pi * 60 * time_s)
    traces = Traces(60)
    pieces = [
        traces.filtered(Trace(0, at * 5000, 5000, volts[at : at + 50]), 0).volts
        for at in range(0, 2000, 50)
    ]
    spectrum = np.abs(np.fft.rfft(np.concatenate(pieces)[1000:])) / 500
    assert abs(spectrum[40] - 1) < 0.02
    assert np.delete(spectrum, 40).max() < 0.01
