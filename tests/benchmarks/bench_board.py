"""The whole firmware against its budgets, and the virtual board against real time."""

import os

from seatbeat.virtual import VirtualBoard
from tests.benchmarks.figures import Figure
from tests.firmware.budgets import ALL, BUDGET, cost
from tests.firmware.rig import Host, drive, micropython

REPLAY_S = 300
LOADS = {"70/min": (70, None), "180/min": (180, None), "70/min in motion": (70, "motion")}
PARTS = {  # in the order of a Cost's fields
    "live heap": "KiB",
    "allocation": "KiB/s",
    "WebAssembly instructions": "million/s",
}


def figures():
    for name, (rate_bpm, episode) in LOADS.items():
        found, what = cost(rate_bpm, episode), f"Firmware, every channel, live traces, {name}"
        for (part, unit), value, most in zip(PARTS.items(), found, BUDGET, strict=True):
            yield Figure(f"{what}: {part}", value, unit, "budget", most, "1 or less")
        yield Figure(f"{what}: estimated load", found.load_percent, "%", "the processor", 100)
    for name, kinds in (("ECG", ("ecg",)), ("every channel", ALL)):
        start_s = sum(os.times()[:4])
        with VirtualBoard(drive(REPLAY_S, kinds), micropython()) as board:
            Host(board, step_ms=1000).listen_to_the_end()
        used_s = sum(os.times()[:4]) - start_s
        work = f"Virtual board on MicroPython, 5 min of {name}"
        yield Figure(work, used_s, "CPU s", "real time", REPLAY_S)
