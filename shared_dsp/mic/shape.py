"""What this person's beat looks like at this sensor, and the filter that finds it."""

import math
from collections import namedtuple

from ..arrays import FLOAT, const, np
from .whitener import STEP_FRAMES, TINY, Whitener

FRAMES = const(24)  # 0.48 s: both heart sounds, or the recoil's main waves
LEAD_FRAMES = const(5)  # from a shape's start to its first strong wave

# Where a shape could start, the part of a sample to add to that, and how well it fits there, in
# tenths of the filter's usual output.
Match = namedtuple("Match", ("at", "offset", "height"))

_MEMORY_BEATS = const(24)
_FADE = np.array((1 - 1 / _MEMORY_BEATS,), dtype=FLOAT)  # ulab would make this of a scalar
_ENERGY_FADE = (1 - 1 / _MEMORY_BEATS) ** 2
_NOISE_SHARE = const(0.96)  # of a band's share of the beats' energy: what chance leaves in a sum
_LEAST_WEIGHT = const(0.02)  # so that a band can earn its way back
_LOUDNESS_WEIGHT = const(1.7)  # it varies less than the wave does, so a rise in it says more
_SMOOTHING = np.array((0.25, 0.5, 0.25), dtype=FLOAT)  # heart sounds shift by a frame
_SMOOTHED_SHARE = const(0.7)  # of a beat's energy in loudness, that smoothing leaves
_GROUP_FRAMES = const(5)  # there is at most one match in each 100 ms
_LEAST_HEIGHT = const(15)
_LEAST_SPREAD = const(0.8)  # of a step's own, however quiet the one before it was


class Shape:
    """A fading sum of beats, in two views: the whitened wave, and the loudness of the sounds.

    The wave times a beat finely and shows the recoil. The loudness holds where heart sounds differ
    from beat to beat. Each band, and the loudness, is weighted by how much of it repeats.
    """

    def __init__(self, signal: Whitener, starts: "list[int]", frames: int = FRAMES) -> None:
        self._signal, self._frames = signal, frames
        self.wave = np.zeros(frames * signal.hop, dtype=FLOAT)
        self.loudness = np.zeros(frames, dtype=FLOAT)
        self._wave_energy = self._loudness_energy = self._spread = 0.0
        self.count = 0
        self.members = [at for at in starts if self.add(at)]

    def add(self, at: int) -> bool:
        """Add the beat that starts at a position. The filter changes only at the next `tune`."""
        beat = self._signal.cut(at, self._frames)
        if not beat:
            return False
        wave, loudness = beat
        if self.count >= _MEMORY_BEATS:
            self.wave *= _FADE
            self.loudness *= _FADE
            self._wave_energy *= _ENERGY_FADE
            self._loudness_energy *= _ENERGY_FADE
        self.wave += wave
        self.loudness += loudness
        self._wave_energy += float(np.std(wave)) ** 2 * len(wave)
        self._loudness_energy += float(np.std(loudness)) ** 2 * len(loudness)
        self.count += 1
        return True

    def tune(self, guess: "tuple[float, ...] | None" = None) -> None:
        """Make the filters. One beat cannot show what repeats, so it needs a `guess` at `weights`.

        `weights` are those of the bands and, last, of the loudness, each from 0 to 1.
        """
        signal = self._signal
        self.wave_filter = np.zeros(len(self.wave), dtype=FLOAT)
        self._band = np.zeros(len(signal.taps[-1]), dtype=FLOAT)
        self.weights = []
        own = 0.0
        for band, taps in enumerate(signal.taps):
            chance = self._wave_energy * signal.shares[band]
            part = _filtered(self.wave, taps)
            weight = guess[band] if guess else _repeating(part, _NOISE_SHARE * chance)
            self.weights.append(weight)
            own += weight * chance
            part *= weight
            self.wave_filter += part
            edge = (len(self._band) - len(taps)) // 2
            middle = self._band[edge : edge + len(taps)]
            middle += taps * weight
        self.loudness -= np.mean(self.loudness)
        weight = guess[-1] if guess else _repeating(self.loudness, self._loudness_energy)
        self.weights.append(weight)
        self.loudness_filter = _filtered(self.loudness, _SMOOTHING)
        self._gain = weight * _LOUDNESS_WEIGHT * signal.hop
        self._own = (own + self._gain * _SMOOTHED_SHARE * self._loudness_energy) / self.count
        self._wave_norm = float(np.dot(self.wave, self.wave_filter))
        self._loudness_norm = float(np.dot(self.loudness, self.loudness_filter))
        self._wave_taps = self.wave_filter[::-1].copy()
        self.wave_filter = self._wave_taps[::-1]  # a view, to spare the heap
        self._loudness_taps = self.loudness_filter[::-1] * self._gain
        self._size = min(self.count, _MEMORY_BEATS)

    def matches(self, at: int, least_height: int = 0) -> "list[Match]":
        """Those that start within the step from `at`, which lies on the edge of a frame."""
        hop = self._signal.hop
        stretch = self._signal.cut(at, STEP_FRAMES + FRAMES)
        assert stretch
        by_wave = _slid(stretch[0], self._wave_taps)
        by_frame = _slid(stretch[1], self._loudness_taps)
        spread = math.sqrt(np.std(by_wave) ** 2 + np.std(by_frame) ** 2) / self._size
        self._spread = max(_LEAST_SPREAD * spread, (spread + (self._spread or spread)) / 2)
        scale = 10 / (self._spread * self._size + TINY)

        frames = by_wave.reshape((STEP_FRAMES, hop))
        by_frame += np.max(frames, axis=1)
        crests, fits, wave = np.argmax(frames, axis=1), memoryview(by_frame), memoryview(by_wave)
        groups = by_frame.reshape((STEP_FRAMES // _GROUP_FRAMES, _GROUP_FRAMES))
        found, least = [], max(_LEAST_HEIGHT, least_height) / scale
        for group, frame in enumerate(np.argmax(groups, axis=1).tolist()):
            frame += group * _GROUP_FRAMES
            fit = fits[frame]
            if fit < least or fit < max(fits[max(0, frame - 1) : frame + 2]):
                continue
            index = frame * hop + memoryview(crests)[frame]
            if self._member(at + index, hop) is not None:
                fit -= self._own  # a beat fits the sum that it is part of, whatever it is
            found.append(Match(at + index, _vertex(wave, index), int(fit * scale)))
        return found

    def likeness(self, at: int) -> "tuple[float, float]":
        """How a beat's wave and its loudness correlate with those of the other beats."""
        member = self._member(at, 3 * self._signal.hop)
        beat = self._signal.cut(at if member is None else member, FRAMES)
        if not beat:
            return 0.0, 0.0
        wave, loudness, among = beat[0], beat[1] - np.mean(beat[1]), member is not None
        return (
            _cosine(wave, self._band, self.wave_filter, self._wave_norm, among),
            _cosine(loudness, _SMOOTHING, self.loudness_filter, self._loudness_norm, among),
        )

    def _member(self, at: int, reach: int) -> "int | None":
        for start in self.members:
            if abs(start - at) <= reach:
                return start
        return None


def _filtered(values: np.ndarray, taps: np.ndarray) -> np.ndarray:
    half = len(taps) // 2
    return np.convolve(values, taps)[half : half + len(values)]


def _slid(values: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The convolution at each place where the taps fit, but the last."""
    return np.convolve(values, taps)[len(taps) - 1 : len(values) - 1]


def _repeating(total: np.ndarray, chance_energy: float) -> float:
    """The share of a sum's energy that is more than unrelated beats would give it."""
    return max(_LEAST_WEIGHT, 1 - chance_energy / (float(np.dot(total, total)) + TINY))


def _cosine(beat: np.ndarray, band: np.ndarray, total: np.ndarray, norm: float, own: bool) -> float:
    """Between a beat and a sum, within a band. If the beat is the sum's `own`, it is taken out."""
    shared, alone = float(np.dot(beat, total)), float(np.dot(beat, _filtered(beat, band)))
    if own:
        shared, norm = shared - alone, norm - 2 * shared + alone
    return shared / math.sqrt(abs(alone * norm) + TINY)


def _vertex(values: memoryview, index: int) -> float:
    """Where the parabola through a crest and its neighbours peaks, from the crest."""
    if 0 < index < len(values) - 1:
        rise, fall = values[index] - values[index - 1], values[index] - values[index + 1]
        if rise > 0 < fall:
            return (rise - fall) / (2 * (rise + fall))
    return 0.0
