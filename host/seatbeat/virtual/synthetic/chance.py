"""Seeded randomness that depends on the time asked for, not on what was asked before."""

from dataclasses import dataclass
from zlib import crc32

import numpy as np

from seatbeat.recording.signals import Floats


@dataclass(frozen=True)
class Chance:
    """Independent streams of one seed, each known by a name."""

    seed: int

    def generator(self, name: str, piece: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, crc32(name.encode()), piece])

    def wander(self, name: str, time_s: Floats, step_s: float) -> Floats:
        """A smooth curve with an SD near 1, through a random value every `step_s`."""
        if not time_s.size:
            return time_s
        position = time_s / step_s
        knot = np.floor(position).astype(np.int64)
        fraction = position - knot
        first = knot.min()
        values = self._knots(name, np.arange(first, knot.max() + 2))
        before, after = values[knot - first], values[knot - first + 1]
        return before + (after - before) * fraction**2 * (3 - 2 * fraction)

    def drift(self, name: str, time_s: Floats, shortest_s: float, octaves: int) -> Floats:
        """1/f noise with an SD near 1: the same variance in each octave."""
        layers = (self.wander(f"{name} {n}", time_s, shortest_s * 2**n) for n in range(octaves))
        return sum(layers, np.zeros_like(time_s)) / np.sqrt(octaves)

    def _knots(self, name: str, index: np.ndarray) -> Floats:
        """Uniform values of unit variance, by the SplitMix64 hash of each index."""
        key = np.uint64((self.seed << 32 ^ crc32(name.encode())) % 2**64)
        bits = index.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + key
        bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        return ((bits ^ bits >> np.uint64(31)) / 2.0**64 - 0.5) * np.sqrt(12)
