"""The same ECG gives the same beats and angles on the host, on MicroPython and in float32."""

import numpy as np
import pytest

from shared_dsp import clock, pipeline
from shared_dsp.records import Angle, Beat, Contact
from shared_dsp.urgent.records import Verdict
from tests.accuracy import beats
from tests.float32 import on_float32
from tests.micropython import run_micropython
from tests.shared_dsp.ecg.made import ecg, rhythm

DAY_S = 86_400
SCRIPT = """
import json
from shared_dsp.arrays import np
from shared_dsp.clock import Clock
from shared_dsp.ecg.detector import Detector
from shared_dsp.records import Contact
from shared_dsp.tracker import BeatTracker

detector, tracker = Detector(Clock(1000, {start_us})), BeatTracker()
source, block = open("/ecg", "rb"), bytearray(8 * 250)
samples = np.frombuffer(block)

def step():
    more = source.readinto(block)
    detector.push(samples) if more else detector.finish()
    contacts = [Contact(end_us, state, 0) for end_us, state in detector.seconds]
    beats, records = tracker.push(detector.beats, contacts)
    for record in records + detector.describe(beats, tracker.settled_us, not more):
        if {printing}:
            print(json.dumps(list(record)))
    detector.beats.clear()
    detector.seconds.clear()
    return more
"""


@pytest.fixture(scope="module")
def volts(data):
    """Three minutes with ectopic beats and motion, as the board would sample them."""
    record = beats.in_motion(beats.read(data / "mitdb/106.hea"), snr_db=12)
    record = beats.resampled(record._replace(samples=record.samples[: 180 * 360]), 1000)
    return 0.2 + record.samples / 1000


def records(modules, samples, rate_hz=1000, start_us=0, repeats=1):
    stream = modules[1].Pipeline(modules[0].Clock(rate_hz, start_us))
    found = []
    for _ in range(repeats):
        stream.feed(pipeline.ECG, samples)
        found += stream.drain()
    return found + stream.finish()


def table(found, kind):
    return np.array([record for record in found if type(record).__name__ == kind.__name__])


@pytest.mark.slow
@pytest.mark.parametrize("start_us", [0, 2**30 - 5_000_000, 30 * DAY_S * 1_000_000])
def test_micropython_gives_the_same_records(volts, start_us):
    script = SCRIPT.format(start_us=start_us, printing=True)
    board = run_micropython(script, {"ecg": volts.tobytes()}).printed
    host = records((clock, pipeline), volts, start_us=start_us)
    assert len(table(host, Beat)) > 180
    assert len(table(host, Angle)) > 55
    assert sorted(board) == sorted(list(one) for one in host if not isinstance(one, Verdict))


def test_float32_gives_the_same_records(volts):
    single = records(on_float32("clock", "pipeline"), volts.astype(np.float32))
    double = records((clock, pipeline), volts)
    assert np.array_equal(table(single, Contact), table(double, Contact))
    assert np.all(np.abs(table(single, Beat) - table(double, Beat)) <= [10, 0, 0, 1])
    assert np.abs(table(single, Angle) - table(double, Angle)).max() <= 20


@pytest.mark.slow
def test_float32_keeps_its_precision_through_a_day_of_samples():
    period_s = 360
    samples = ecg(rhythm(period_s, bpm=45), period_s, 125).astype(np.float32)
    found = records(on_float32("clock", "pipeline"), samples, 125, repeats=DAY_S // period_s + 2)
    for kind in (Beat, Angle):
        rows = table(found, kind)
        periods, rows[:, 0] = np.divmod(rows[:, 0], period_s * 1_000_000)
        early, late = rows[periods == 2], rows[periods == DAY_S // period_s]
        assert len(early) >= 120
        assert np.abs(early - late).max() <= 1


@pytest.mark.slow
def test_heap_and_allocation():
    def weigh(seconds):
        samples = ecg(rhythm(seconds), seconds, 1000, noise=0.02)
        return run_micropython(
            SCRIPT.format(start_us=0, printing=False).replace("detector.finish()", "0"),
            {"ecg": samples.tobytes()},
        )

    short, long = weigh(30), weigh(430)
    assert long.heap_bytes - short.heap_bytes < 512
    assert (long.allocated_bytes - short.allocated_bytes) / 400 < 23 * 1024
