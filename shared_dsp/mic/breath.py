"""Breaths, as the swings of the signal below 1 Hz."""

from ..arrays import const, np

_PARTS = const(5)  # of a step, each of which is averaged to one value
_SMOOTHING = const(0.45)  # of each of two running means, which pass 0.5 Hz and stop a heart
_CENTRING = const(0.14)  # of the running mean that is taken off: it follows drift under 0.1 Hz
_CREEPING = const(0.005)  # and of its slope, since a cushion settles for minutes
_DEPTH_MEMORY = const(0.04)  # of the mean swing: about 5 s
_THRESHOLD = const(0.5)  # of the mean swing, which a breath must pass both ways
_BREATH_S = const((1.5, 12))  # 40 to 5 a minute
_BREATHS = const(6)  # that a rate is taken from
_STEADY = const(0.25)  # how far each may be from their mean
_PLAIN_BREATHS = const(2)  # steady ones that show a body, if they are also deep
_DEEP = const(2)  # times the RMS of all that is faster
_FAINT = const(0.1)  # of it: less may be what the filters leave of a heart


class Breathing:
    def __init__(self, step_s: float) -> None:
        self._part_s = step_s / _PARTS
        self._origin: float | None = None  # taken off first, to spare a float's digits
        self._rough = self._smooth = self._centre = self._depth = self._faster = 0.0
        self._creep = self._last = self._since_s = 0.0
        self._inhaled = False
        self._breaths_s: list[float] = []

    def push(self, samples: np.ndarray) -> None:
        """The samples of one step."""
        parts = samples.reshape((_PARTS, len(samples) // _PARTS))
        faster = float(np.mean(np.std(parts, axis=1)))
        self._faster += (faster - self._faster) * _DEPTH_MEMORY * _PARTS
        for value in memoryview(np.mean(parts, axis=1)):
            if self._origin is None:
                self._origin = value
            self._rough += (value - self._origin - self._rough) * _SMOOTHING
            self._smooth += (self._rough - self._smooth) * _SMOOTHING
            swing = self._smooth - self._centre
            self._centre += swing * _CENTRING + self._creep
            self._creep += swing * _CREEPING
            self._follow(swing)

    def plain(self) -> bool:
        """Whether someone is plainly breathing on the sensor."""
        return self._depth > _DEEP * self._faster and self._mean_s(_PLAIN_BREATHS) > 0

    def rate_per_min(self) -> float:
        """Of the last breaths, or 0 unless they are steady."""
        mean_s = self._mean_s(_BREATHS)
        return 60 / mean_s if mean_s and self._depth > _FAINT * self._faster else 0.0

    def _follow(self, swing: float) -> None:
        self._depth += (abs(swing) - self._depth) * _DEPTH_MEMORY
        threshold = _THRESHOLD * self._depth
        self._since_s += self._part_s
        if self._inhaled:
            self._inhaled = swing > -threshold
        elif swing > threshold:
            late = (swing - threshold) / (swing - self._last) if self._last < threshold else 1
            self._breaths_s.append(self._since_s - late * self._part_s)
            del self._breaths_s[:-_BREATHS]
            self._inhaled, self._since_s = True, late * self._part_s
        self._last = swing

    def _mean_s(self, count: int) -> float:
        """Of the last breaths, or 0 if they are too few, unsteady or over."""
        breaths_s = self._breaths_s[-count:]
        if len(breaths_s) < count:
            return 0.0
        mean_s = sum(breaths_s) / count
        steady = max(max(breaths_s) - mean_s, mean_s - min(breaths_s)) <= _STEADY * mean_s
        going_on = self._since_s < 2 * mean_s
        return mean_s if steady and going_on and _BREATH_S[0] < mean_s < _BREATH_S[1] else 0.0
