"""Whether a beat would have been seen in the second just searched."""

from ..arrays import const
from ..filters import swing
from ..records import GOOD, NOISY, OFF
from .band import AHEAD, BEHIND, Band
from .heart import Heart

_UNDISTURBED = const(0.97)  # among beats that are this alike, the clutter is tall T waves
# A pause is NOISY if the band's median or the unfiltered signal's swing is this share of the level:
_MOST_FLOOR = const(0.25)
_MOST_SWING = const(3)
_MOST_HUM = const(1)  # a swing too brief for drift, and too long ago to be the next beat
_MOST_AFTER_POP = const(0.1)  # any peak: a loose electrode hisses, and a still heart does not

# In frames:
_BEATING = const(22)  # a beat no longer ago lay within the second
_PAUSE = const(50)  # no heart that needs no alert is slower
_SWING = const(15)  # the newest signal, over which the swing is taken,
_HUM = const(4)  # and the oldest part of that


def second_state(band: Band, heart: Heart, typical_fit: float) -> int:
    silence = band.next - heart.last
    if silence <= _BEATING:
        disturbed = typical_fit < _UNDISTURBED and heart.is_cluttered()
        return NOISY if disturbed or heart.is_guessed else GOOD
    end = (band.next + AHEAD) * band.frame
    signal = band.signal.view(end - _SWING * band.frame, end)
    recent = swing(signal)
    if not recent:
        return OFF
    cluttered = heart.is_guessed or heart.is_cluttered()
    if cluttered or silence <= _PAUSE:
        return NOISY if cluttered else GOOD
    at, level = band.next - band.first, heart.level
    ranked = sorted(band.frames[at - BEHIND : at])
    could_hide_a_beat = (
        ranked[BEHIND // 2] > _MOST_FLOOR * level
        or recent > _MOST_SWING * level
        or swing(signal[: _HUM * band.frame]) > _MOST_HUM * level
    )
    has_let_go = heart.has_popped() and ranked[-1] > _MOST_AFTER_POP * level
    return NOISY if could_hide_a_beat or has_let_go or not heart.is_proven else GOOD
