"""Which matches are beats: a beam search over chains of them.

A chain gains for a match that is nearly as high as a beat's, and pays for an interval unlike its
last ones. The price is capped, so that clear beats are followed through any rhythm. Scores are
small integers, which cost MicroPython no memory and come out the same at any precision.
"""

from collections import namedtuple

from ..arrays import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .shape import Match

# A match as a chain has it: the samples since the one before and how many the chain expected,
# both 0 where there is no telling, and how far its last few intervals were off, in percent.
Link = namedtuple("Link", ("match", "interval", "expected", "unsteady"))
# A chain's score, the start of its last beat, its smoothed interval, and its unsettled links.
_End = namedtuple("_End", ("score", "at", "period", "links"))

_SHORTEST_S = const(0.29)
LONGEST_S = const(2.1)
_SYSTOLE_S = const(0.48)  # an early beat within this may be the second sound of the last

_USUAL_WORTH = const(55)  # of a match of the usual height
_MOST_WORTH = const(66)  # a knock is worth little more
_BEAT_COST = const(26)  # so a match of half the usual height breaks even
_LEAST_WORTH = const(18)  # no rhythm would make a beat of less
_LEAST_USUAL_HEIGHT = const(25)  # noise reaches this
_MOST_USUAL_HEIGHT = const(62)  # a slow heart stands higher, but would be lost if it quickened
_MOST_INTERVAL_COST = const(20)
_INTERVAL_COST = const(5)  # times that, for being off by a whole period
_FIRST_INTERVAL_COST = const(8)
_SYSTOLE_COST = const(16)
_RESTART_COST = const(45)
_BRANCHES = const(2)  # chains of different periods that may end in one match
_MOST_MATCHES = const(4)  # of a step, as the fastest heart has no more beats
_MOST_ENDS = const(8)  # noise would otherwise take all the time

_HEIGHT_BEATS = const(10)  # over which the usual height is a running mean
_UNSTEADY_BEATS = const(10)  # and likewise how far intervals are off
_STEADY_PERCENT = const(5)  # a sinus rhythm is off by this much
_HALVING_PERCENT = const(10)  # and this much more halves the price of an interval
_MOST_OFF_PERCENT = const(30)
_FIRST_OFF_PERCENT = const(7)  # taken for a link of which no interval was expected


class Chain:
    """`matches` are those of the last seconds. Links before `settled` are let go."""

    def __init__(self, rate_hz: float, height: int) -> None:
        self.height = min(height, _MOST_USUAL_HEIGHT)  # of a usual beat's match
        self.matches: list[Match] = []
        self.settled = 0
        self._shortest, self._longest = int(_SHORTEST_S * rate_hz), int(LONGEST_S * rate_hz)
        self._systole = int(_SYSTOLE_S * rate_hz)
        self._ends: list[_End] = []
        self._base = 0  # the best score of any chain so far
        self._off_percent = 0.0
        self._most_cost = _MOST_INTERVAL_COST

    def least_height(self) -> int:
        """Of a match that could be a link."""
        return self.height * _LEAST_WORTH // _USUAL_WORTH

    def push(self, matches: "list[Match]", now: int) -> "tuple[Link, ...]":
        """Take the matches that start before `now`, and give the links of the best chain."""
        held = self.matches
        while held and held[0].at < self.settled - self._shortest:
            held.pop(0)
        held += matches
        heights = sorted([match.height for match in matches])[-_MOST_MATCHES:]
        for match in matches:
            worth = _USUAL_WORTH * match.height // max(_LEAST_USUAL_HEIGHT, self.height)
            if worth >= _LEAST_WORTH and match.height >= heights[0]:
                self._extend(match, min(worth, _MOST_WORTH) - _BEAT_COST)
        # A chain that a new one would beat at once is of no more use.
        earliest, least = now - self._longest, self._base - _RESTART_COST
        ends = [end for end in self._ends if end.at > earliest and end.score >= least]
        ends.sort()
        self._ends = ends = ends[-_MOST_ENDS:]
        best, links = None, ()
        for end in ends:
            # A chain whose next beat is overdue has that to pay already.
            score = end.score - self._cost(end.period, max(end.period, now - end.at))
            if best is None or score > best:
                best, links = score, end.links
        return links

    def learn(self, link: Link) -> None:
        """Take a beat as usual, in its height and in how well it kept time."""
        height = min(link.match.height, _MOST_USUAL_HEIGHT)
        self.height += round((height - self.height) / _HEIGHT_BEATS)
        self._off_percent += (link.unsteady - self._off_percent) / _UNSTEADY_BEATS
        unsteady = max(0, self._off_percent - _STEADY_PERCENT) / _HALVING_PERCENT
        self._most_cost = round(_MOST_INTERVAL_COST / (1 + unsteady))

    def _extend(self, match: "Match", gain: int) -> None:
        """Add the best few chains that end in a match, and a new one that starts there."""
        ends, at = self._ends, match.at
        count = len(ends)
        ranks = []  # score and index in one integer, as a tuple each would cost 32 bytes
        for index in range(count):
            score, last, period, _ = ends[index]
            interval = at - last
            if interval >= self._shortest:
                if score > self._base:
                    self._base = score
                if interval <= self._longest:
                    score -= self._cost(period, interval)
                    if interval < self._systole and not 0 < 3 * period < 4 * interval:
                        score -= _SYSTOLE_COST
                    ranks.append(score * count + index)
        ranks.sort()
        periods: list[int] = []
        while ranks and len(periods) < _BRANCHES:
            rank = ranks.pop()
            if rank // count < self._base - _RESTART_COST:
                break
            _, last, expected, links = ends[rank % count]
            period = _period_after(expected, at - last)
            for other in periods:
                if abs(period - other) <= period // 6:
                    break
            else:
                periods.append(period)
                off = min(_MOST_OFF_PERCENT, off_percent(at - last, expected))
                link = Link(match, at - last, expected, (2 * links[-1].unsteady + off + 1) // 3)
                while links and links[0].match.at < self.settled:
                    links = links[1:]
                links += (link,)
                ends.append(_End(rank // count + gain, at, period, links))
        ends.append(
            _End(self._base - _RESTART_COST + gain, at, 0, (Link(match, 0, 0, _FIRST_OFF_PERCENT),))
        )

    def _cost(self, period: int, interval: int) -> int:
        if not period:
            return _FIRST_INTERVAL_COST
        most = self._most_cost
        return min(most, _INTERVAL_COST * most * abs(interval - period) // period)


def off_percent(interval: int, expected: int) -> int:
    return 100 * abs(interval - expected) // expected if expected else _FIRST_OFF_PERCENT


def _period_after(period: int, interval: int) -> int:
    """Two fifths of the way to the interval, of which a quarter of a period counts at most."""
    if not period:
        return interval
    return period + (2 * max(-period // 4, min(period // 4, interval - period)) + 2) // 5
