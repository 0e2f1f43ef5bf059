"""`python -m tests.firmware.long_drive [HOURS]`: the live heap through a drive on MicroPython."""

import subprocess
import sys
import tempfile
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from seatbeat.synthetic import Episode, driver
from seatbeat.virtual import VirtualBoard
from shared_dsp.wire import messages
from tests.firmware.rig import Host, flashed, micropython

WARM_UP_S = 400  # fills the longest window
METERED_S = 20
EVENTS = ("motion", "leads-off", "fibrillation", "pause", "leaving-seat", "fast-pulse")


class Reading(NamedTuple):
    time_s: float
    heap_kib: float
    allocated_kib_per_s: float


def code_bytes(root):
    """Weighed apart: beside the models, whose names it shares, MicroPython's name table doubles."""
    node, _, build = micropython().command
    script = Path(__file__).with_name("weigh_code.mjs")
    return int(subprocess.check_output([node, script, build, root / "lib"]))


def readings(count, every_s, eventful=True):
    """Of the compiled firmware with every channel on and a host that takes the live traces too.

    An eventful drive has 20 s of trouble half-way between any two readings.
    """
    starts_s = [WARM_UP_S + (i + 0.4) * every_s for i in range(count)]
    episodes = [Episode(kind, s, s + 20) for kind, s in zip(cycle(EVENTS), starts_s, strict=False)]
    seconds = WARM_UP_S + count * every_s + 60
    recording = driver(seconds, scenario=episodes if eventful else "steady")
    with tempfile.TemporaryDirectory() as folder:
        root = flashed(Path(folder))
        code_alone = code_bytes(root)
        with VirtualBoard(recording, micropython(), root=root) as board:
            host = Host(board, messages.WANT_FEATURES | messages.WANT_PREVIEW, step_ms=1000)
            for i in range(count):
                host.listen(WARM_UP_S + i * every_s - board.time_us / 1e6)
                start_us, before = board.time_us, board.memory().allocated_bytes
                host.listen(METERED_S)
                heap, code, after = board.memory(metering=False)
                rate = (after - before) / 1024 / ((board.time_us - start_us) / 1e6)
                assert host.status.lost_samples == 0 and "crash.txt" not in board.files
                assert host.beats_s[-1] > board.time_us / 1e6 - 5
                host.records.clear()
                yield Reading(board.time_us / 1e6, (heap - code + code_alone) / 1024, rate)


if __name__ == "__main__":
    hours = float(sys.argv[1]) if sys.argv[1:] else 8
    print("| Hours | Live heap, KiB | Allocation, KiB/s |\n| --- | --- | --- |")
    for time_s, heap, rate in readings(round(hours * 6) + 1, 600):
        print(f"| {time_s / 3600:.2f} | {heap:.1f} | {rate:.1f} |", flush=True)
