"""How far one link of a chain speaks for a heart, in about tenths of its log odds.

Noise has a best chain too, and any shape fits some of a road. What a road does not do is repeat a
shape closely. An engine does, but many times within a beat. Knocks repeat in loudness only, so
loudness counts only where it keeps time, while the wave counts in any rhythm.
"""

from ..arrays import const
from .chain import Chain, Link, off_percent
from .shape import Shape

MOST_SUPPORT = const(20)
LEAST_SUPPORT = const(-15)  # one spoiled beat does not undo a heart

_EVEN_WAVE = const(0.53)  # the correlation at which a beat says nothing
_PER_WAVE = const(70)
_CHANCE_LOUDNESS = const(0.55)  # the correlation that noise reaches
_PER_LOUDNESS = const(60)
_LOUDNESS_OFF_PERCENT = const(14)  # this far out of time, loudness counts for nothing
_EVEN_HEIGHT = const(30)
_MOST_HEIGHT = const(45)
_PER_HEIGHT = const(0.4)
_TONE_HEIGHT = const(24)  # a hum fits everywhere, so that no match stands higher
_PER_TONE = const(1.5)
_RIVAL_S = const((0.09, 0.28))  # an engine's cycle, or a few of them
_EVEN_RIVAL = const(0.88)  # of a beat's height. The recoil rings, and matches again at 0.7
_PER_RIVAL = const(80)
_USUAL_OFF_PERCENT = const(5)
_MOST_OFF_PERCENT = const(20)
_PER_OFF_PERCENT = const(0.8)
_SLOW_S = const(1.2)  # the longer the wait, the better the match that chance finds
_PER_SLOW_S = const(20)


def support(link: Link, shape: Shape, chain: Chain, rate_hz: float) -> int:
    at, _, height = link.match
    wave, loudness = shape.likeness(at)
    nearest, farthest = int(_RIVAL_S[0] * rate_hz), int(_RIVAL_S[1] * rate_hz)
    rival = 0
    for other in chain.matches:
        if nearest < abs(other.at - at) < farthest and other.height > rival:
            rival = other.height
    in_time = max(0, 1 - link.unsteady / _LOUDNESS_OFF_PERCENT)
    off = min(_MOST_OFF_PERCENT, off_percent(link.interval, link.expected))
    total = (
        _PER_WAVE * (wave - _EVEN_WAVE)
        + _PER_LOUDNESS * max(0, loudness - _CHANCE_LOUDNESS) * in_time
        + _PER_HEIGHT * (min(height, _MOST_HEIGHT) - _EVEN_HEIGHT)
        - _PER_TONE * max(0, _TONE_HEIGHT - height)
        - _PER_OFF_PERCENT * (off - _USUAL_OFF_PERCENT)
        - _PER_SLOW_S * max(0, max(link.expected, link.interval) / rate_hz - _SLOW_S)
    )
    unrivalled = _PER_RIVAL * (_EVEN_RIVAL - rival / height)
    return max(LEAST_SUPPORT, round(min(MOST_SUPPORT, total, unrivalled)))
