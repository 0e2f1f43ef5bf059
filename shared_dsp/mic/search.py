"""A new shape from the last seconds: from an ECG's beats, or from one stretch that recurs."""

from collections import namedtuple

from ..arrays import const, np
from .chain import Chain, Link
from .shape import FRAMES, LEAD_FRAMES, Shape
from .support import LEAST_SUPPORT, judge
from .whitener import WINDOW_STEPS, Whitener

# A shape, the frames from its start to a beat's first wave, the chain that it finds in the window,
# that chain's links, and their mean support.
Trial = namedtuple("Trial", ("shape", "lead", "chain", "links", "merit"))

LEAST_BEATS = const(3)
# Guesses at a shape's weights, tried in turn: the recoil, the heart sounds, the chest's vibration,
# and the heart sounds over a rumble.
_GUESSES = const(
    ((0, 0, 1, 1, 1, 0), (0.3, 0.5, 0.5, 0, 0, 1), (0, 1, 1, 1, 0, 0), (0.3, 0.3, 0, 0, 0, 1))
)
_SEED_FRAMES = const(60)  # a seed is the strongest moment of this many, which hold a beat
_SEED_BAND = const(2)  # whose strongest moment that is, unless the guess is of sounds
_LONGEST_CYCLE_FRAMES = const(50)  # of a longer cycle, only this much is searched for its start
_SYSTOLE_FRAMES = const((11, 22))  # from the first sound to the second, at a resting rate
_SOUND_FRAMES = const(3)  # from the middle of a sound to its end
_SECOND_SOUND = const(0.95)  # under 1, so that a lone burst is taken for the first
_HUMP = const((0.1, 0.25, 0.3, 0.25, 0.1))  # smooths a wave's power over 100 ms


def from_seed(signal: Whitener, turn: int) -> "Trial | None":
    """Take a stretch for a beat, find others like it, and try their sum. Each `turn` differs."""
    guess, hop = _GUESSES[turn % len(_GUESSES)], signal.hop
    back = FRAMES + _SEED_FRAMES + turn // len(_GUESSES) % 2 * (_SEED_FRAMES + FRAMES)
    at = signal.end - back * hop
    stretch = signal.cut(at, _SEED_FRAMES)
    assert stretch
    if guess[-1]:
        at += int(np.argmax(stretch[1])) * hop
    else:
        taps = signal.taps[_SEED_BAND]
        at += int(np.argmax(abs(np.convolve(stretch[0], taps)))) - len(taps) // 2
    seed = Shape(signal, [at - LEAD_FRAMES * hop])
    if not seed.count:
        return None
    seed.members.clear()  # or it would not find itself
    seed.tune(guess)
    starts = [link.match.at for link in _scan(signal, seed)[1]]
    if len(starts) < LEAST_BEATS:
        return None
    shift, lead = _first_wave(signal, starts)
    return from_beats(signal, [start + (shift - lead) * hop for start in starts], lead)


def from_beats(signal: Whitener, starts: "list[int]", lead: int = LEAD_FRAMES) -> "Trial | None":
    """Try the sum of the beats that start at these positions."""
    shape = Shape(signal, starts)
    if shape.count < LEAST_BEATS:
        return None
    shape.tune()
    chain, links = _scan(signal, shape)
    if len(links) < LEAST_BEATS:
        return None
    mean = sum(judge(link, shape, chain, signal.rate_hz).support for link in links) / len(links)
    # A chain that covers only part of the window is worth that part.
    covered = (links[-1].match.at - links[0].match.at) * (len(links) + 1) / (len(links) - 1)
    window = min(signal.end - FRAMES * signal.hop, (WINDOW_STEPS - 1) * signal.step)
    merit = LEAST_SUPPORT + (mean - LEAST_SUPPORT) * min(1, covered / window)
    return Trial(shape, lead, chain, links, merit)


def adopted(signal: Whitener, trial: Trial, taught: bool) -> Trial:
    """A trial as it is kept. A seed's matches mix up a beat's waves more than the trial's own."""
    shape = trial.shape
    if not taught:
        again = Shape(signal, [link.match.at for link in trial.links])
        if again.count >= LEAST_BEATS:
            shape = again
            shape.tune()
    return Trial(shape, trial.lead, trial.chain, (), trial.merit)


def _scan(signal: Whitener, shape: Shape) -> "tuple[Chain, tuple[Link, ...]]":
    step, now = signal.step, signal.end - FRAMES * signal.hop
    starts = range(now - (min(WINDOW_STEPS - 1, signal.end // step)) * step, now, step)
    found = [shape.matches(at) for at in starts]
    # Even a slow heart has a beat in two steps of three, so the middle of that many is usual.
    heights = sorted([match.height for matches in found for match in matches])
    rank = max(2, min(WINDOW_STEPS, signal.end // step) // 3 + 1)
    chain = Chain(signal.rate_hz, heights[-rank] if len(heights) >= rank else 0)
    for at, matches in zip(starts, found):
        links = chain.push(matches, at + step)
    return chain, links


def _first_wave(signal: Whitener, starts: "list[int]") -> "tuple[int, int]":
    """The frames from the starts to a beat's first wave, and how far before it to start a shape.

    The first wave is where the mean cycle has a burst, with another a systole later. Systole is
    the shorter part of the cycle, which tells the first sound from the second.
    """
    hop = signal.hop
    intervals = sorted([starts[k] - starts[k - 1] for k in range(1, len(starts))])
    period = intervals[len(intervals) // 2] // hop
    span = min(period, _LONGEST_CYCLE_FRAMES)
    back = span * 3 // 5
    shortest = min(_SYSTOLE_FRAMES[0], period * 2 // 5)
    longest = min(_SYSTOLE_FRAMES[1], max(shortest + 3, period * 9 // 20))
    frames = span + longest + 1
    cycle = Shape(signal, [start + (LEAD_FRAMES - back) * hop for start in starts], frames)
    if not cycle.count:
        return LEAD_FRAMES, LEAD_FRAMES
    cycle.tune()
    power = np.mean((cycle.wave_filter * cycle.wave_filter).reshape((frames, hop)), axis=1)
    profile = np.sqrt(np.convolve(power, np.array(_HUMP))[2:-2])
    profile += np.maximum(cycle.loudness_filter, 0) * cycle.weights[-1]
    bursts, best, first = memoryview(profile), 0.0, back
    for frame in range(1, span + 1):
        both = bursts[frame] + _SECOND_SOUND * max(bursts[frame + shortest : frame + longest + 1])
        if both > best:
            best, first = both, frame
    systole = shortest + int(np.argmax(profile[first + shortest : first + longest + 1]))
    # Where a shape cannot hold both sounds, it must not lose the louder.
    room = FRAMES - _SOUND_FRAMES - systole if bursts[first + systole] > bursts[first] else FRAMES
    return LEAD_FRAMES + first - back, min(LEAD_FRAMES, room)
