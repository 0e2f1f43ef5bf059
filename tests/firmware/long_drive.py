"""`python -m tests.firmware.long_drive [HOURS]`: the live heap through a drive on MicroPython."""

import sys
from itertools import cycle

from seatbeat.virtual.synthetic import Episode, driver
from tests.firmware.budgets import WARM_UP_S, bench

EVENTS = ("motion", "leads-off", "fibrillation", "arrest", "pause", "leaving-seat", "fast-pulse")


def readings(count, every_s, metered_s=20, warm_up_s=WARM_UP_S):
    """The cost now and then, with 20 s of trouble half-way between any two readings."""
    starts_s = [warm_up_s + (i + 0.4) * every_s for i in range(count)]
    episodes = [Episode(kind, s, s + 20) for kind, s in zip(cycle(EVENTS), starts_s, strict=False)]
    with bench(driver(warm_up_s + count * every_s + 60, scenario=episodes)) as running:
        board, host = running.board, running.host
        for i in range(count):
            running.run(warm_up_s + i * every_s - board.time_us / 1e6)
            yield running.measure(metered_s)
            assert host.status.lost_samples == 0 and host.beats_s[-1] > board.time_us / 1e6 - 5
            host.records.clear()


if __name__ == "__main__":
    hours = float(sys.argv[1]) if sys.argv[1:] else 8
    print("| Minutes | Live heap, KiB | Allocation, KiB/s | Million instructions/s |")
    print("| --- | --- | --- | --- |")
    for i, cost in enumerate(readings(round(hours * 6) + 1, 600)):
        print(f"| {10 * i} |", *(f"{value:.1f} |" for value in cost), flush=True)
