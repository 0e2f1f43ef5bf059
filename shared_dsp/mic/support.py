"""How far one link of a chain speaks for a heart, in about tenths of its log odds.

Noise has a best chain too, and any shape fits some of a road. What a road does not do is repeat a
shape closely. An engine does, but many times within a beat. Knocks repeat in loudness only, so
loudness counts only where it keeps time and skips no knock, while the wave counts in any rhythm.
"""

from collections import namedtuple

from ..arrays import const
from .chain import Chain, Link, off_percent
from .shape import Shape

# A link's support, and whether its wave is so like the shape that it cannot be a cycle out.
Judgement = namedtuple("Judgement", ("support", "fine"))

MOST_SUPPORT = const(20)
LEAST_SUPPORT = const(-15)  # one spoiled beat does not undo a heart

_FINE_WAVE = const(0.6)  # above this correlation, one real interval in 100 is 20 ms out
_EVEN_WAVE = const(0.53)  # the correlation at which a beat says nothing
_PER_WAVE = const(70)
_CHANCE_LOUDNESS = const(0.45)  # the correlation that noise reaches
_PER_LOUDNESS = const(70)
_LOUDNESS_OFF_PERCENT = const(10)  # this far out of time, loudness counts for nothing
_EVEN_HEIGHT = const(28)
_MOST_HEIGHT = const(38)
_PER_HEIGHT = const(0.6)
_TONE_HEIGHT = const(24)  # a hum fits everywhere, so that no match stands higher
_PER_TONE = const(1.5)
_RIVAL_S = const((0.09, 0.28))  # an engine's cycle, or a few of them
_EVEN_RIVAL = const(0.88)  # of a beat's height. The recoil rings, and matches again at 0.7
_PER_RIVAL = const(80)
_EVEN_SKIPPED = const(0.7)  # of its height, for a match that the interval passes over
_PER_SKIPPED = const(60)
_USUAL_OFF_PERCENT = const(5)
_MOST_OFF_PERCENT = const(20)
_PER_OFF_PERCENT = const(0.8)
_SLOW_S = const(1.2)  # the longer the wait, the better the match that chance finds
_PER_SLOW_S = const(20)  # but chance does not find high ones that keep time


def judge(link: Link, shape: Shape, chain: Chain, rate_hz: float) -> Judgement:
    at, _, height = link.match
    wave, loudness = shape.likeness(at)
    nearest, farthest = int(_RIVAL_S[0] * rate_hz), int(_RIVAL_S[1] * rate_hz)
    rival = skipped = 0
    for other in chain.matches:
        if nearest < abs(other.at - at) < farthest:
            rival = max(rival, other.height)
        elif nearest < at - other.at < link.interval - nearest:
            skipped = max(skipped, other.height)
    in_time = max(0, 1 - link.unsteady / _LOUDNESS_OFF_PERCENT)
    off = min(_MOST_OFF_PERCENT, off_percent(link.interval, link.expected))
    slow_s = max(0, max(link.expected, link.interval) / rate_hz - _SLOW_S)
    total = (
        _PER_WAVE * (wave - _EVEN_WAVE)
        + _PER_LOUDNESS * max(0, loudness - _CHANCE_LOUDNESS) * in_time
        + _PER_HEIGHT * (min(height, _MOST_HEIGHT) - _EVEN_HEIGHT)
        - _PER_TONE * max(0, _TONE_HEIGHT - height)
        - _PER_OFF_PERCENT * (off - _USUAL_OFF_PERCENT)
        - _PER_SKIPPED * max(0, skipped / height - _EVEN_SKIPPED)
        - _PER_SLOW_S * slow_s * (1 - in_time if height > _MOST_HEIGHT else 1)
    )
    unrivalled = _PER_RIVAL * (_EVEN_RIVAL - rival / height)
    support = max(LEAST_SUPPORT, round(min(MOST_SUPPORT, total, unrivalled)))
    return Judgement(support, wave >= _FINE_WAVE)
