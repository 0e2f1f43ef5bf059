"""What each breath does to the ECG: it turns the heart's axis, and it moves the baseline."""

from collections import namedtuple

from .arrays import const

# How an ECG beat differs from the last few, in 256ths of their height: its own height, and the
# level that it stands on. It has its beat's time. The host takes the breathing rate from these.
Height = namedtuple("Height", ("time_us", "height", "baseline"))
HEIGHT_LAYOUT = "<bb"

_PER_HEIGHT = const(256)
_MOST = const(127)  # all that a byte holds; breathing moves a beat by less
_MEMORY_BEATS = const(8)  # follows a change of posture, and lets the slowest breathing through


class HeightMeter:
    """One for each unbroken stretch of ECG. The unit and the gain do not matter."""

    def __init__(self) -> None:
        self._height = self._baseline = 0.0  # running means

    def measure(self, time_us: int, height: float, baseline: float) -> Height:
        """From the root of a beat's energy in the QRS band, and the mean signal around it."""
        if not self._height:
            self._height, self._baseline = height, baseline
            return Height(time_us, 0, 0)
        taller, higher = height - self._height, baseline - self._baseline
        scale = _PER_HEIGHT / self._height
        self._height += taller / _MEMORY_BEATS
        self._baseline += higher / _MEMORY_BEATS
        return Height(time_us, _byte(taller * scale), _byte(higher * scale))


def _byte(value: float) -> int:
    return _MOST if value > _MOST else -_MOST if value < -_MOST else round(value)
