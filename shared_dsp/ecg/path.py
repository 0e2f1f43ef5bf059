"""Chooses among doubtful peaks by how well they continue the rhythm."""

import math
from collections import namedtuple

from ..arrays import const

# A possible beat: the sample nearest to R, R's offset from it in samples, its log odds, the root
# of its energy in the band, and the mean of the unfiltered signal around it.
Peak = namedtuple("Peak", ("sample", "offset", "odds", "size", "baseline"))
# Peaks that could be successive beats, their log likelihood, and the sample of the last beat.
_Run = namedtuple("_Run", ("peaks", "likelihood", "last"))

_SURE = const(3.5)  # log odds past which the rhythm has no say
HOPELESS = const(-5)  # and under which no rhythm would help, so that no such peak is given
_REFRACTORY_S = const(0.2)  # no heart beats again sooner
_PAIR_S = const(0.28)  # nor this soon after every other beat,
_PAIRED = const(8)  # for so many intervals,
_APART_S = const(0.33)  # with more than this between the pairs
_PATIENCE_S = const(1.4)  # how long a doubtful peak waits for a sure one
_RHYTHM_WEIGHT = const(0.7)  # under 1, as the waveform's odds already know the last beat's time
_BEAT_BONUS = const(1)  # in log odds, or the empty run would win whenever the rhythm is unsteady

_FIRST_INTERVAL_S = const(0.8)
_RECENT = const(5)  # intervals, whose median is the usual one
# The spread of the intervals about the usual one, as a share of it:
_FIRST_SPREAD = const(0.25)
_LEAST_SPREAD = const(0.02)  # two samples
_MOST_SPREAD = const(0.3)  # that one interval counts for
_SPREAD_INTERVALS = const(10)  # over which it is a running mean
_STRAY = const(0.1)  # the density of intervals that have nothing to do with the usual one


class Path:
    """Takes peaks in order, and returns those that are beats.

    A sure peak is a beat at once, and settles the likeliest run of beats that leads up to it.
    """

    def __init__(self, rate_hz: float) -> None:
        self.waiting: list[Peak] = []
        self._rate_hz = rate_hz
        self._last: int | None = None
        self._usual = round(_FIRST_INTERVAL_S * rate_hz)
        self._intervals = [self._usual] * _RECENT
        self._spread = _FIRST_SPREAD
        self._refractory = _REFRACTORY_S * rate_hz
        self._likely = self._gap = 0  # the last likely peak, and how long after the one before
        self._pairs = 0  # the evidence that they come in pairs

    def add(self, peak: Peak) -> list[Peak]:
        if peak.odds > 0:
            self._count_pairs(peak.sample)
        if not self._clear(self._last, peak.sample):
            return []
        sure = peak.odds >= _SURE and self._pairs < _PAIRED
        if sure and not self.waiting:
            return self._follow([peak])
        self.waiting.append(peak)
        if not sure:
            return []
        peaks = self._runs()[-1].peaks
        self.waiting = []
        return self._follow(peaks)

    def expire(self, sample: "int | None") -> list[Peak]:
        """Decide the peaks that have waited too long at `sample`, or all of them."""
        limit = 1 << 60 if sample is None else sample - round(_PATIENCE_S * self._rate_hz)
        best = max(self._runs(), key=lambda run: run.likelihood)
        self.waiting = [peak for peak in self.waiting if peak.sample >= limit]
        return self._follow([peak for peak in best.peaks if peak.sample < limit])

    def _count_pairs(self, sample: int) -> None:
        """Peaks that keep coming in close pairs are one beat each, with a spike or a T wave."""
        gap, self._likely = sample - self._likely, sample
        short, long = (gap, self._gap) if gap < self._gap else (self._gap, gap)
        self._gap = gap
        alternates = short < _PAIR_S * self._rate_hz and long > _APART_S * self._rate_hz
        if alternates or self._pairs:
            self._pairs = max(0, min(self._pairs + (1 if alternates else -2), 2 * _PAIRED))
            paired = self._pairs >= _PAIRED
            self._refractory = (_PAIR_S if paired else _REFRACTORY_S) * self._rate_hz

    def _runs(self) -> list[_Run]:
        """The empty run, and the best one to each waiting peak."""
        runs = [_Run([], 0.0, self._last)]
        for peak in self.waiting:
            best, most = None, 0.0
            for run in runs:
                if self._clear(run.last, peak.sample):
                    total = run.likelihood + (peak.odds + self._likelihood(run.last, peak.sample))
                    if not best or total > most:
                        best, most = run, total
            if best:
                runs.append(_Run(best.peaks + [peak], most, peak.sample))
        return runs

    def _clear(self, last: "int | None", sample: int) -> bool:
        return last is None or sample - last >= self._refractory

    def _likelihood(self, last: "int | None", sample: int) -> float:
        """Intervals are mostly near the usual one, else anything not under half of it."""
        if last is None:
            return 0.0
        ratio, width = (sample - last) / self._usual, _LEAST_SPREAD + self._spread
        near = 0.4 / width / (1 + ((ratio - 1) / width) ** 2 / 4) ** 2.5  # Student's t, 4 degrees
        return _BEAT_BONUS + _RHYTHM_WEIGHT * math.log(near + _STRAY * min(1, 2 * ratio) ** 3)

    def _follow(self, peaks: list[Peak]) -> list[Peak]:
        for peak in peaks:
            if self._last is not None:
                interval = peak.sample - self._last
                astray = abs(interval / self._usual - 1)
                astray = astray if astray < _MOST_SPREAD else _MOST_SPREAD
                self._spread += (astray - self._spread) / _SPREAD_INTERVALS
                del self._intervals[0]
                self._intervals.append(interval)
                self._usual = sorted(self._intervals)[_RECENT // 2]
            self._last = peak.sample
        return peaks
