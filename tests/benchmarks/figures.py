"""A benchmark's result, and the ways to take one."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

# A child's peak memory starts at its parent's, so a small parent must launch it.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
if done.returncode:
    sys.exit(done.stderr)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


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


@contextmanager
def on_one_core():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    yield
    os.sched_setaffinity(0, cores)


def whole_process(*command):
    """Wall seconds and peak megabytes of a command that must succeed."""
    launch = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    seconds, kibibytes = map(float, subprocess.check_output(launch).split())
    return seconds, kibibytes * 1024 / 1e6
