"""Takes a bedside monitor's sawtooth out of the pulse arrival time.

Some monitors sample ECG and PPG on two clocks and realign them about every 100 s. PAT then creeps
up by 25 ms and drops back, which is more than most changes of pressure move it. Splices in a
record shorten some teeth, so the drops are found one by one and not by a fixed period.
"""

import numpy as np

from seatbeat.recording.signals import Floats

HEIGHT_MS = 25.0
PERIOD_S, SHORTEST_S, LONGEST_S = 98.0, 50.0, 104.0
GRID_S = 2.0
REACH_S = 12.0  # a drop is the mean of so long before a moment less the mean of so long after
LEAST_DROP_MS = 10.0  # the drop that is as likely to be one as not
COST_MS_PER_S = 0.15  # of a tooth's length differing from the period
LAG_S = 20.0  # removal must make PAT steadier over this time, or there was no sawtooth
STEADIER = 0.9


def without_sawtooth(time_s: Floats, pat_ms: Floats) -> Floats:
    """`pat_ms` less the sawtooth, or as it is if it shows none."""
    if len(time_s) < 2 or time_s[-1] - time_s[0] < 2 * PERIOD_S:
        return pat_ms
    grid_s = np.arange(time_s[0], time_s[-1], GRID_S)
    reach = round(REACH_S / GRID_S)
    even = np.pad(np.interp(grid_s, time_s, pat_ms), reach, mode="edge")
    drop_ms = np.correlate(even, np.sign(np.arange(reach, -reach - 1, -1)) / reach, "valid")
    if drop_ms.max() < LEAST_DROP_MS:
        return pat_ms
    drops_s = grid_s[_best_drops(np.minimum(drop_ms, 1.2 * HEIGHT_MS) - LEAST_DROP_MS)]
    drops_s = np.concatenate(([drops_s[0] - LONGEST_S], drops_s, [drops_s[-1] + LONGEST_S]))
    phase = np.interp(time_s, drops_s, np.arange(len(drops_s))) % 1
    cleaned = pat_ms - HEIGHT_MS * (phase - 0.5)
    steadier = _wander(time_s, cleaned) < STEADIER * _wander(time_s, pat_ms)
    return cleaned if steadier else pat_ms


def _best_drops(evidence: Floats) -> list[int]:
    """The grid points, a tooth apart, with the most evidence: by dynamic programming."""
    shortest, longest = round(SHORTEST_S / GRID_S), round(LONGEST_S / GRID_S)
    steps = np.arange(shortest, longest + 1)
    costs = COST_MS_PER_S * np.abs(steps * GRID_S - PERIOD_S)
    best, previous = evidence.copy(), np.full(len(evidence), -1)
    # No tooth is shorter than `shortest`, so that many points can be settled at once.
    for start in range(shortest, len(evidence), shortest):
        here = np.arange(start, min(start + shortest, len(evidence)))
        before = here[:, None] - steps
        totals = np.where(before >= 0, best[before] - costs, -np.inf)
        total = totals.max(axis=1)
        follows = (here >= longest) | (total > 0)  # an early point may be the first drop
        best[here] += np.where(follows, total, 0)
        previous[here] = np.where(follows, here - steps[totals.argmax(axis=1)], -1)
    path = [len(best) - longest + int(best[-longest:].argmax())]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return path[::-1]


def _wander(time_s: Floats, values: Floats) -> float:
    return float(np.abs(np.interp(time_s + LAG_S, time_s, values) - values).mean())
