"""The same work on many inputs, on all cores."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import TypeVar

from seatbeat.errors import SeatbeatError
from seatbeat.progress import Progress, silence

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each(
    work: Callable[[Item], Result], items: Sequence[Item], label: str
) -> Iterator[Result | SeatbeatError]:
    """Results in order. An item that is refused gives its error, and the others go on."""
    attempt = partial(_attempt, work)
    workers = min(cores(), len(items))
    if workers < 2:
        yield from map(attempt, items)
        return
    pool = ProcessPoolExecutor(workers, initializer=_become_worker)
    try:
        with Progress(label, len(items)) as progress:
            for done, result in enumerate(pool.map(attempt, items), 1):
                progress.clear()
                yield result
                progress.update(done)
    except BrokenProcessPool as error:
        raise SeatbeatError("a worker was killed, perhaps for memory; give fewer inputs") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _attempt(work: Callable[[Item], Result], item: Item) -> Result | SeatbeatError:
    try:
        return work(item)
    except SeatbeatError as error:
        return SeatbeatError(str(error))  # a subclass might not survive the trip from a worker


def _become_worker() -> None:
    """Leave the terminal to the parent: die of Ctrl-C without a word, and show no progress."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    silence()
