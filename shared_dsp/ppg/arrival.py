"""Which R peak a pulse belongs to.

A bedside monitor delays its PPG by up to 1.2 s, so the R peak just before a pulse may be the
wrong one. The right one keeps a steady delay while the heart rate varies, and the others do not.
"""

import math
from collections import namedtuple

from ..arrays import const
from ..records import FROM_ECG, PREMATURE, Beat
from .records import NO_PAT

_SHORTEST_US = const(100_000)
_LONGEST_US = const(1_500_000)
_KEEP_US = const(15_000_000)  # five slow beats, the longest delay and the wait for the last pulse
SAME_TRACK_US = 150_000
_STEADY_US = const(80_000)  # the widest range of five delays that still counts as clean
_JITTER_US = const(2_000)  # scatter below this says nothing
_MEMORY = const(0.98)  # per five beats, so some minutes
# Where the rate never varies, the shortest delay is the likeliest. In the unit of a track's cost.
_COST_PER_US = const(1e-6)

# One possible delay. `mean_us` and `steady` are of its last five pulses. Tracks sort by cost.
_Track = namedtuple("_Track", ("cost", "delay_us", "mean_us", "steady"))


class Arrival:
    """Follows each possible delay as a track, and sums how unsteady each has been."""

    def __init__(self) -> None:
        self._beats: list[int] = []
        self._tracks: list[_Track] = []  # the cheapest first

    def add(self, beats: list[Beat]) -> None:
        # The microphone only estimates R, and its bias would read as a change of pressure.
        for beat in beats:
            if beat.source == FROM_ECG and not beat.flags & PREMATURE:
                self._beats.append(beat.time_us)

    def forget(self, time_us: int) -> None:
        """No pulse to come is much older than `time_us`."""
        beats, oldest_us = self._beats, time_us - _KEEP_US
        while beats and beats[0] < oldest_us:
            beats.pop(0)

    def pat_100us(self, pulses_us: list[int]) -> int:
        """The mean arrival time of consecutive pulses, or NO_PAT."""
        count, beats, found, any_steady = len(pulses_us), self._beats, [], False
        self.forget(pulses_us[-1])
        for first in range(len(beats) - count + 1):
            delay = pulses_us[0] - beats[first]
            if delay < _SHORTEST_US:
                break
            if delay <= _LONGEST_US:
                delays = [pulses_us[k] - beats[first + k] for k in range(count)]
                found.append(self._follow(delays))
                any_steady = any_steady or found[-1].steady
        if not any_steady:
            return NO_PAT
        found.sort()
        self._tracks = found
        best = min(found, key=lambda track: track.cost + _COST_PER_US * track.delay_us)
        return (best.mean_us + 50) // 100 if best.steady else NO_PAT

    def _follow(self, delays: list[int]) -> _Track:
        """The track that `delays` continue."""
        mean = sum(delays) // len(delays)
        # A new track starts level with the dearest, so that it must earn its place.
        cost, centre = self._tracks[-1].cost if self._tracks else 0.0, mean
        for track in self._tracks:
            if abs(track.delay_us - mean) < SAME_TRACK_US:
                cost, centre = track.cost, (track.delay_us + mean) // 2
                break
        scatter = 0
        for delay in delays:
            scatter += abs(delay - centre)
        cost = _MEMORY * cost + math.log(scatter / len(delays) + _JITTER_US)
        return _Track(cost, centre, mean, max(delays) - min(delays) < _STEADY_US)
