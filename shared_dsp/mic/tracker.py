"""Which peaks of loudness are first heart sounds: a beam search over chains of beats.

A chain gains for each first and second sound on it. It pays for each beat, for an interval or a
systole unlike its last ones, and for a systole that does not suit its rate, which is what tells
the first sound from the second. Noise has a best chain too, so beats are given only from a chain
that has gathered evidence of being a heart: loud, regular, and alike from beat to beat.

Times are ticks of about 1 ms and scores tenths of a decibel. All are small integers, which cost
MicroPython no memory and come out the same at any precision.
"""

MIN_INTERVAL, MAX_INTERVAL = 300, 2100
MIN_SYSTOLE, MAX_SYSTOLE = 150, 500
MIN_DIASTOLE = 120
USUAL_PERIOD = 850
DELAY = 2000  # how long later beats may still speak for or against a beat

MAX_HEIGHT = 150  # a knock is worth no more than a clear sound
BEAT_COST = 50
BEAT_COST_PERCENT = 35  # of what the best chain's beats gain, if that is more
INTERVAL_COST = 420  # for being off by a whole period
MAX_INTERVAL_COST = 150  # so that clear sounds are followed through any rhythm
FIRST_INTERVAL_COST = 50
DRIFT_COST = 7  # for each 10 ms that systole is off the chain's own
MISFIT_COST = 8  # for each 10 ms that it is off the usual one, past MISFIT_FREE
MISFIT_FREE = 40
RESTART_COST = 200
BEAM = 500
BRANCHES = 3  # chains of different periods that may end in one peak

ENOUGH_EVIDENCE = 260
MAX_EVIDENCE = 450
MIN_GAIN_PERCENT = 45  # of the chain's mean: under this, a beat only bridges a hole

# A link is a list: one beat, and the state of a chain that ends in it.
SCORE, TIME, FIRST, SECOND, PERIOD, SYSTOLE, MEAN_GAIN, EVIDENCE, LENGTH, BEFORE = range(10)


class Tracker:
    """Turns peaks into beats. `settled` is the tick before which all beats have been given."""

    def __init__(self) -> None:
        self.settled = 0
        self._peaks: list = []
        self._links: list = []
        self._base = 0  # the score of the best chain that the last peak could have joined
        self._cost = BEAT_COST
        self._given = -MAX_INTERVAL

    def push(self, peaks: list, now: int, final: bool = False) -> list:
        """Take the (tick, height) peaks up to `now`; give (tick, follows the last, quality)."""
        waiting = self._peaks
        waiting += peaks
        while waiting and (final or waiting[0][0] + MAX_SYSTOLE <= now):
            self._extend(*waiting.pop(0))
        since, self.settled = self.settled, now if final else now - DELAY
        oldest = now - MAX_SYSTOLE - MAX_INTERVAL
        best = None
        for link in self._links:
            if link[TIME] > oldest and (not best or link[SCORE] > best[SCORE]):
                best = link
        if not best:
            self._links = []
            return []
        self._cost = max(BEAT_COST, best[MEAN_GAIN] * BEAT_COST_PERCENT // 100)
        beats = self._read(best, best, since)
        self._prune(oldest, best[SCORE] - BEAM)
        return beats

    def _read(self, link: list, head: list, since: int) -> list:
        """The beats of the chain up to `link` that have settled since the last push."""
        time, before = link[TIME], link[BEFORE]
        beats = self._read(before, head, since) if before and before[TIME] >= since else []
        gain = link[FIRST] + link[SECOND]
        if (
            max(since, self._given + MIN_INTERVAL) <= time < self.settled
            and max(link[EVIDENCE], head[EVIDENCE]) >= ENOUGH_EVIDENCE
            and 100 * gain >= MIN_GAIN_PERCENT * max(link[MEAN_GAIN], head[MEAN_GAIN])
        ):
            follows = before and before[TIME] == self._given
            beats.append((time, follows, 50 * gain // MAX_HEIGHT))
            self._given = time
        return beats

    def _prune(self, oldest: int, lowest: int) -> None:
        for link in self._links:
            if link[TIME] < self.settled:
                link[BEFORE] = None
        self._links = [link for link in self._links if link[TIME] > oldest and link[SCORE] > lowest]

    def _extend(self, time: int, height: int) -> None:
        """Add the best few chains that end in a peak, and a new one that starts there."""
        links = self._links
        count = len(links)
        ranks = []  # score and index in one integer, as a tuple each would cost 32 bytes
        top = None
        for index in range(count):
            link = links[index]
            interval = time - link[TIME]
            if MIN_INTERVAL <= interval <= MAX_INTERVAL and interval > link[SYSTOLE] + MIN_DIASTOLE:
                if top is None or link[SCORE] > top:
                    top = link[SCORE]
                ranks.append((_score_after(link, interval) - self._base) * count + index)
        if top is not None:
            self._base = top
        height = min(height, MAX_HEIGHT)
        periods: list = []
        ranks.sort()
        while ranks and len(periods) < BRANCHES:
            before = links[ranks.pop() % count]
            period = _period_after(before, time - before[TIME])
            for other in periods:
                if abs(period - other) <= period // 6:
                    break
            else:
                periods.append(period)
                links.append(self._follow(before, time, height, period))
        systole = _usual_systole(USUAL_PERIOD)
        second, systole = self._second_sound(time, systole, DRIFT_COST // 2)
        gain = height + second
        score = self._base - RESTART_COST + gain - self._cost
        links.append([score, time, height, second, 0, systole, gain, 0, 1, None])

    def _follow(self, before: list, time: int, first: int, period: int) -> list:
        interval, length = time - before[TIME], before[LENGTH] + 1
        second, systole = self._second_sound(time, before[SYSTOLE], DRIFT_COST)
        drift = systole - before[SYSTOLE]
        gain = first + second
        # The weights round those of a logistic fit of real hearts against rumble and knocks.
        off_percent = 100 * abs(interval - (before[PERIOD] or interval)) // interval
        unlike = min(60, abs(first - before[FIRST])) + min(60, abs(second - before[SECOND]))
        support = min(gain, 260) - min(abs(drift), 50) - 4 * min(off_percent, 25) - unlike
        return [
            _score_after(before, interval) + gain - self._cost,
            time,
            first,
            second,
            period,
            before[SYSTOLE] + drift // min(length, 3),
            before[MEAN_GAIN] + (gain - before[MEAN_GAIN]) // min(length, 6),
            max(0, min(MAX_EVIDENCE, before[EVIDENCE] * 15 // 16 + support)),
            length,
            before,
        ]

    def _second_sound(self, time: int, expected: int, drift_cost: int) -> tuple:
        """The worth of the best second sound for a first one at `time`, and its systole."""
        best, systole = 0, expected
        for tick, height in self._peaks:
            gap = tick - time
            if MIN_SYSTOLE <= gap <= MAX_SYSTOLE:
                worth = min(height, MAX_HEIGHT) - abs(gap - expected) * drift_cost // 10
                if worth > best:
                    best, systole = worth, gap
        return best, systole


def _score_after(link: list, interval: int) -> int:
    period = link[PERIOD]
    cost = FIRST_INTERVAL_COST
    if period:
        cost = min(MAX_INTERVAL_COST, INTERVAL_COST * abs(interval - period) // period)
    misfit = abs(link[SYSTOLE] - _usual_systole(period or interval)) - MISFIT_FREE
    return link[SCORE] - cost - max(0, misfit) * MISFIT_COST // 10


def _period_after(link: list, interval: int) -> int:
    period = link[PERIOD] or interval
    return period + max(-period // 4, min(period // 4, interval - period)) // min(3, link[LENGTH])


def _usual_systole(period: int) -> int:
    return min(period // 2, 160 + period // 6, 390)
