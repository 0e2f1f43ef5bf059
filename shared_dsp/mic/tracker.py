"""Which peaks of loudness are first heart sounds: a beam search over chains of beats.

A chain gains for each first and second sound on it. It pays for each beat, for an interval or a
systole unlike its last ones, and for a systole that does not suit its rate, which is what tells
the first sound from the second. Noise has a best chain too, so beats are given only from a chain
that has gathered evidence of being a heart: loud, regular, and alike from beat to beat.

Times are ticks of about 1 ms and scores tenths of a decibel. All are small integers, which cost
MicroPython no memory and come out the same at any precision.
"""

from ..arrays import const

_MIN_INTERVAL = const(300)
MAX_INTERVAL = const(2100)
_MIN_SYSTOLE = const(150)
_MAX_SYSTOLE = const(500)
_MIN_DIASTOLE = const(120)
_USUAL_SYSTOLE = const(300)
_DELAY = const(2000)  # how long later beats may still speak for or against a beat

_MAX_HEIGHT = const(150)  # a knock is worth no more than a clear sound
_BEAT_COST = const(50)
_BEAT_COST_PERCENT = const(35)  # of what the best chain's beats gain, if that is more
_INTERVAL_COST = const(420)  # for being off by a whole period
_MAX_INTERVAL_COST = const(150)  # so that clear sounds are followed through any rhythm
_FIRST_INTERVAL_COST = const(50)
_DRIFT_COST = const(7)  # for each 10 ms that systole is off the chain's own
_MISFIT_COST = const(8)  # for each 10 ms that it is off the usual one, past _MISFIT_FREE
_MISFIT_FREE = const(40)
_RESTART_COST = const(200)
_BEAM = const(350)
_MAX_LINKS = const(24)  # noise would otherwise fill the beam, and the heap
_BRANCHES = const(3)  # chains of different periods that may end in one peak

# The longer no heart has been heard, the more evidence it takes.
_LEAST_EVIDENCE = const(175)
_MOST_EVIDENCE = const(400)
_TICKS_PER_EVIDENCE = const(200)
_MAX_EVIDENCE = const(450)
_MIN_GAIN_PERCENT = const(45)  # of the chain's mean: under this, a beat only bridges a hole

# A link is a list: one beat, and the state of a chain that ends in it.
_SCORE = const(0)
_TIME = const(1)
_FIRST = const(2)  # the heights of the two sounds
_SECOND = const(3)
_PERIOD = const(4)  # smoothed, as are the next two; 0 on a first link
_SYSTOLE = const(5)
_MEAN_GAIN = const(6)
_EVIDENCE = const(7)
_LENGTH = const(8)
_BEFORE = const(9)  # the link before, until this one has settled


class Tracker:
    """Turns peaks into beats. `settled` is the tick before which all beats have been given."""

    def __init__(self) -> None:
        self.settled = 0
        self._peaks: list = []
        self._links: list = []
        self._base = 0  # the score of the best chain that the last peak could have joined
        self._cost = _BEAT_COST
        self._given = -MAX_INTERVAL

    def push(self, peaks: list, now: int, final: bool = False) -> list:
        """Take the (tick, height) peaks up to `now`; give (tick, follows the last, quality)."""
        waiting = self._peaks
        waiting += peaks
        while waiting and (final or waiting[0][0] + _MAX_SYSTOLE <= now):
            self._extend(*waiting.pop(0))
        since, self.settled = self.settled, now if final else now - _DELAY
        oldest = now - _MAX_SYSTOLE - MAX_INTERVAL
        best = None
        for link in self._links:
            if link[_TIME] > oldest and (not best or link[_SCORE] > best[_SCORE]):
                best = link
        if not best:
            self._links = []
            return []
        self._cost = max(_BEAT_COST, best[_MEAN_GAIN] * _BEAT_COST_PERCENT // 100)
        beats = self._read(best, best, since)
        links, self._links = self._links, []
        least = best[_SCORE] - _BEAM
        if len(links) > _MAX_LINKS:
            scores = sorted([link[_SCORE] if link[_TIME] > oldest else least for link in links])
            least = max(least, scores[-_MAX_LINKS] - 1)
        for link in links:
            if link[_TIME] > oldest and link[_SCORE] > least:
                self._links.append(link)
                while link[_TIME] >= self.settled and link[_BEFORE]:
                    link = link[_BEFORE]
                link[_BEFORE] = None  # frees the settled past, dropped links too
        return beats

    def _read(self, link: list, head: list, since: int) -> list:
        """The beats of the chain up to `link` that have settled since the last push."""
        time, before = link[_TIME], link[_BEFORE]
        beats = self._read(before, head, since) if before and before[_TIME] >= since else []
        interval = time - self._given
        gain = min(link[_FIRST], _MAX_HEIGHT) + min(link[_SECOND], _MAX_HEIGHT)
        enough = min(_MOST_EVIDENCE, _LEAST_EVIDENCE + interval // _TICKS_PER_EVIDENCE)
        if (
            max(since, self._given + _MIN_INTERVAL) <= time < self.settled
            and max(link[_EVIDENCE], head[_EVIDENCE]) >= enough
            and 100 * gain >= _MIN_GAIN_PERCENT * max(link[_MEAN_GAIN], head[_MEAN_GAIN])
        ):
            # An interval of 1.6 periods or more may hide a beat.
            follows = before and before[_TIME] == self._given and 5 * interval < 8 * link[_PERIOD]
            beats.append((time, follows, 50 * gain // _MAX_HEIGHT))
            self._given = time
        return beats

    def _extend(self, time: int, height: int) -> None:
        """Add the best few chains that end in a peak, and a new one that starts there."""
        links = self._links
        count = len(links)
        ranks = []  # score and index in one integer, as a tuple each would cost 32 bytes
        top = None
        for index in range(count):
            link = links[index]
            interval = time - link[_TIME]
            if max(_MIN_INTERVAL, link[_SYSTOLE] + _MIN_DIASTOLE) <= interval <= MAX_INTERVAL:
                if top is None or link[_SCORE] > top:
                    top = link[_SCORE]
                ranks.append((_score_after(link, interval) - self._base) * count + index)
        if top is not None:
            self._base = top
        periods: list = []
        ranks.sort()
        while ranks and len(periods) < _BRANCHES:
            before = links[ranks.pop() % count]
            period = _period_after(before, time - before[_TIME])
            for other in periods:
                if abs(period - other) <= period // 6:
                    break
            else:
                periods.append(period)
                links.append(self._follow(before, time, height, period))
        second, systole, worth = self._second_sound(time, _USUAL_SYSTOLE, _DRIFT_COST // 2)
        gain = min(height, _MAX_HEIGHT) + worth
        score = self._base - _RESTART_COST + gain - self._cost
        links.append([score, time, height, second, 0, systole, gain, 0, 1, None])

    def _follow(self, before: list, time: int, first: int, period: int) -> list:
        interval, length = time - before[_TIME], before[_LENGTH] + 1
        second, systole, worth = self._second_sound(time, before[_SYSTOLE], _DRIFT_COST)
        drift = systole - before[_SYSTOLE]
        gain = min(first, _MAX_HEIGHT) + worth
        evidence = before[_EVIDENCE] * 15 // 16 + _support(before, interval, drift, first, second)
        if 100 * gain < _MIN_GAIN_PERCENT * before[_MEAN_GAIN]:
            evidence //= 3  # or a heart that has stopped would vouch for the noise after it
        return [
            _score_after(before, interval) + gain - self._cost,
            time,
            first,
            second,
            period,
            before[_SYSTOLE] + drift // min(length, 3),
            before[_MEAN_GAIN] + (gain - before[_MEAN_GAIN]) // min(length, 6),
            max(0, min(_MAX_EVIDENCE, evidence)),
            length,
            before,
        ]

    def _second_sound(self, time: int, expected: int, drift_cost: int) -> tuple:
        """The height, systole and worth of the best second sound for a first one at `time`."""
        second, systole, best = 0, expected, 0
        for tick, height in self._peaks:
            gap = tick - time
            if _MIN_SYSTOLE <= gap <= _MAX_SYSTOLE:
                worth = min(height, _MAX_HEIGHT) - abs(gap - expected) * drift_cost // 10
                if worth > best:
                    second, systole, best = height, gap, worth
        return second, systole, best


def _support(before: list, interval: int, drift: int, first: int, second: int) -> int:
    """How far a beat speaks for a heart: about 40 times its log odds against rumble and knocks.

    The weights began as a logistic fit on CinC 2016 set a, and were made stricter on faint sounds.
    """
    loud = min(first, 100) + min(second, 100)
    off_percent = min(25, 100 * abs(interval - (before[_PERIOD] or interval)) // interval)
    unlike = min(60, abs(first - before[_FIRST])) + min(60, abs(second - before[_SECOND]))
    return (12 * loud - 14 * min(50, abs(drift)) - 40 * off_percent - 11 * unlike) // 8 - 45


def _score_after(link: list, interval: int) -> int:
    period = link[_PERIOD]
    cost = _FIRST_INTERVAL_COST
    if period:
        cost = min(_MAX_INTERVAL_COST, _INTERVAL_COST * abs(interval - period) // period)
    period = period or interval
    usual = min(period // 2, 160 + period // 6, 390)  # systole at this rate
    misfit = abs(link[_SYSTOLE] - usual) - _MISFIT_FREE
    return link[_SCORE] - cost - max(0, misfit) * _MISFIT_COST // 10


def _period_after(link: list, interval: int) -> int:
    period = link[_PERIOD] or interval
    return period + max(-period // 4, min(period // 4, interval - period)) // min(3, link[_LENGTH])
