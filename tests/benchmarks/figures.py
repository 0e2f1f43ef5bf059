"""A benchmark's result, and the ways to take one."""

import os
import subprocess
import time
from typing import NamedTuple


class Figure(NamedTuple):
    """One measurement beside its peer's from the same run, or beside a fixed budget."""

    work: str
    value: float
    unit: str
    peer: str
    peer_value: float
    target: str = ""


def cpu_seconds(work, repeats=3):
    """The least processor time that `work()` takes."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def whole_process(*command):
    """Wall seconds and peak megabytes of a command that must succeed."""
    start = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return time.perf_counter() - start, usage.ru_maxrss / 1024
