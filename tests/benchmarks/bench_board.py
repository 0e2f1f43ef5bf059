"""The whole firmware against its budgets, and the virtual board against real time."""

import os

from seatbeat.virtual import VirtualBoard
from tests.benchmarks.figures import Figure
from tests.firmware.long_drive import readings
from tests.firmware.rig import Host, drive, micropython

REPLAY_S = 300


def figures():
    taken = list(readings(6, 20, eventful=False))
    heap_kib = max(reading.heap_kib for reading in taken)
    rate = sum(reading.allocated_kib_per_s for reading in taken) / len(taken)
    what = "Firmware, every channel on, live traces to a host"
    yield Figure(f"{what}: live heap", heap_kib, "KiB", "budget", 150, "1 or less")
    yield Figure(f"{what}: allocation", rate, "KiB/s", "budget", 100, "1 or less")
    for name, kinds in (("ECG", ("ecg",)), ("every channel", ("ecg", "mic", "ppg"))):
        start_s = sum(os.times()[:4])
        with VirtualBoard(drive(REPLAY_S, kinds), micropython()) as board:
            Host(board, step_ms=1000).listen_to_the_end()
        used_s = sum(os.times()[:4]) - start_s
        work = f"Virtual board on MicroPython, 5 min of {name}"
        yield Figure(work, used_s, "CPU s", "real time", REPLAY_S)
