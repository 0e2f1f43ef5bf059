"""All three channels, cut and spoiled at random, on MicroPython and on the host."""

import json

import numpy as np
import pytest

from seatbeat.virtual.synthetic import driver
from shared_dsp.clock import Clock
from shared_dsp.pipeline import Pipeline
from shared_dsp.records import Angle, Beat, Contact
from shared_dsp.wire.packing import unpack_fields
from tests.micropython import run_micropython

SECONDS, PPG_STEP = 150, 20
SCRIPT = """
import json
from shared_dsp.arrays import np
from shared_dsp.clock import Clock
from shared_dsp.pipeline import Pipeline
from shared_dsp.wire.packing import pack_fields

pipeline = Pipeline(Clock(1000), Clock(1000), Clock(50))
source, plan = open("/samples", "rb"), open("/plan")

def step():
    line = plan.readline()
    for channel, count, lost in json.loads(line or "[]"):
        if lost:
            pipeline.skip(channel, count)
        else:
            pipeline.feed(channel, np.frombuffer(bytearray(source.read(8 * count))))
    for record in pipeline.drain() if line else pipeline.finish():
        code, fields = pack_fields(record)
        print(json.dumps([code, record[0], list(fields)]))
    return line
"""


def spoiled(samples, rng):
    """With stretches that are flat, clipped, huge, tiny or drowned."""
    for _ in range(6):
        start = rng.integers(len(samples))
        part = samples[start : start + rng.integers(len(samples) // 25)]
        noise = rng.normal(0, 3 * samples.std(), len(part))
        part[:] = (0 * part, 0 * part + 2.4, np.sign(part), part * 1e-6, noise)[rng.integers(5)]
    return samples


def pieces(rng):
    """For each step, the (channel, samples, whether they are lost) that the pipeline gets."""
    channels = [driver(SECONDS, seed=1).channel(kind) for kind in ("ecg", "mic", "ppg")]
    ecg, mic, ppg = (spoiled(each.read(0, each.length), rng) for each in channels)
    ppg = ppg[:: len(ppg) // (SECONDS * 50)]
    start = 0
    while start < len(ecg) - 500:
        stop = start + int(rng.choice([1, 2, 7, 8, 9, 60, 256, 256, 256, 500]))
        parts = ecg[start:stop], mic[start:stop], ppg[start // PPG_STEP : stop // PPG_STEP]
        yield [(k, part, bool(rng.random() < 0.006)) for k, part in enumerate(parts) if len(part)]
        start = stop


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_micropython_survives_any_cut_and_agrees_with_the_host(seed):
    steps = list(pieces(np.random.default_rng(seed)))
    plan = "".join(json.dumps([(k, len(x), lost) for k, x, lost in s]) + "\n" for s in steps)
    samples = np.concatenate([x for step in steps for _, x, lost in step if not lost])
    board = run_micropython(SCRIPT, {"plan": plan.encode(), "samples": samples.tobytes()}).printed

    pipeline, host = Pipeline(Clock(1000), Clock(1000), Clock(50)), []
    for step in steps:
        for channel, part, lost in step:
            pipeline.skip(channel, len(part)) if lost else pipeline.feed(channel, part)
        host += pipeline.drain()
    host += pipeline.finish()
    assert {code for code, *_ in board} >= {1, 2, 3, 6, 7, 8, 14}
    # Landmarks in a flat or clipped stretch are ties, which rounding breaks either way.
    found = [unpack_fields(code, time_us, bytes(fields)) for code, time_us, fields in board]
    for kind, fields in ((Beat, 3), (Angle, 3), (Contact, 2)):
        ours, theirs = ([r[:fields] for r in each if type(r) is kind] for each in (found, host))
        assert ours == theirs
