"""A real arrest gives the same verdicts in any blocks, on MicroPython and in float32."""

import json
from itertools import pairwise

import numpy as np
import pytest

from shared_dsp import clock, pipeline
from shared_dsp.records import Beat
from shared_dsp.urgent.records import VENTRICULAR, Verdict
from tests.accuracy.arrest import read
from tests.float32 import on_float32
from tests.micropython import run_micropython
from tests.shared_dsp.urgent import made

RATE_HZ, ONSET_S = 250, 21
SCRIPT = """
import json
from shared_dsp.arrays import np
from shared_dsp.clock import Clock
from shared_dsp.pipeline import Pipeline
from shared_dsp.urgent.records import Verdict
from shared_dsp.urgent.watch import Watch

pipeline, watch = Pipeline(Clock(250)), Watch()
source, plan = open("/ecg", "rb"), open("/plan")

def step():
    line = plan.readline()
    if line:
        count, lost = json.loads(line)
        samples = np.frombuffer(bytearray(source.read(8 * count)))
        pipeline.skip(0, count) if lost else pipeline.feed(0, samples)
    for record in pipeline.drain() if line else pipeline.finish():
        if type(record) is Verdict:
            print(json.dumps(list(record)))
        if watch.push(record):
            print(json.dumps([watch.kind, watch.raised_us]))
    return line
"""


@pytest.fixture(scope="module")
def volts(data):
    """A minute in which fibrillation starts and drives the amplifier to its rail."""
    samples = 0.2 + read(data / "cudb/cu11.hea").read(350 * RATE_HZ, 410 * RATE_HZ) / 1000
    samples[50 * RATE_HZ + 17 : 53 * RATE_HZ] = np.nan
    return samples


def pieces(samples, size):
    edges = np.flatnonzero(np.diff(np.isnan(samples))) + 1
    edges = sorted({*edges.tolist(), *range(0, len(samples), size), len(samples)})
    return [samples[start:stop] for start, stop in pairwise(edges)]


def verdicts(samples, size=1 << 20, modules=(clock, pipeline)):
    stream, found = modules[1].Pipeline(modules[0].Clock(RATE_HZ)), []
    for part in pieces(samples, size):
        stream.skip(0, len(part)) if np.isnan(part[0]) else stream.feed(0, part)
        found += stream.drain()
    return [list(each) for each in found + stream.finish() if type(each).__name__ == "Verdict"]


@pytest.mark.parametrize("size", [7, 64, 777])
def test_block_size_changes_nothing(volts, size):
    whole = verdicts(volts)
    assert sum(finding == VENTRICULAR for _, finding, *_ in whole) > 15
    assert verdicts(volts, size) == whole


def test_beats_that_are_drained_between_two_contacts_are_seen():
    stream, found = pipeline.Pipeline(clock.Clock(RATE_HZ), ppg=clock.Clock(RATE_HZ)), []
    beating, pulses = made.paused(), made.pulse_wave(made.BEATS_S)
    for start in range(0, 25 * RATE_HZ, 10):
        stream.feed(pipeline.ECG, beating[start : start + 10])
        stream.feed(pipeline.PPG, pulses[start : start + 10])
        found += stream.drain()
    assert sum(type(each) is Beat for each in found) > 20
    assert Verdict not in map(type, found)


@pytest.mark.slow
def test_micropython_gives_the_same_verdicts_and_raises_the_alarm(volts):
    plan = "".join(json.dumps([len(x), bool(np.isnan(x[0]))]) + "\n" for x in pieces(volts, 64))
    printed = run_micropython(SCRIPT, {"ecg": volts.tobytes(), "plan": plan.encode()}).printed
    assert [line for line in printed if len(line) > 2] == verdicts(volts)
    ((kind, raised_us),) = (line for line in printed if len(line) == 2)
    assert kind == "ventricular_arrhythmia"
    assert 0 < raised_us / 1e6 - ONSET_S <= 11


def test_float32_gives_the_same_findings(volts):
    single = verdicts(volts.astype(np.float32), modules=on_float32("clock", "pipeline"))
    assert [each[:3] for each in single] == [each[:3] for each in verdicts(volts)]
