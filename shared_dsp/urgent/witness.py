"""What a sensor other than the ECG says of the pulse: heart sounds, or the pulse wave."""

from ..arrays import const
from .records import NO_WITNESS, PULSE_GOES_ON, PULSE_STOPPED

_SHORTEST_US = const(420_000)  # a faster pulse may be the tachycardia itself
_LONGEST_US = const(1_700_000)
_MOST_CHANGE = const(0.2)  # from one interval to the next. Noise is seldom so steady
_STEADY = const(3)  # such intervals in a row
_MOST_RUN = const(9)  # a longer run earns no more credit,
_UNSTEADY_COST = const(2)  # and this one outlasts the three odd intervals of a premature beat
_MOST_SILENCE = const(2.5)  # steady intervals: one pulse may be missed
_FAINT = const(0.25)  # of a steady pulse's height: less is what a still sensor shows
_MEMORY_US = const(30_000_000)  # for which a pulse that stopped is missed


class Witness:
    """Append to `pulses` each (time_us, height), in order. Ask about times in order too."""

    def __init__(self) -> None:
        self.pulses: list[tuple[int, float]] = []
        self.last_us = -_MEMORY_US  # of the pulses that have been asked about
        self._interval_us = self._steady_us = self._run = 0
        self._height = 0.0

    def says(self, now_us: int) -> int:
        pulses, taken = self.pulses, 0
        for time_us, height in pulses:
            if time_us >= now_us:
                break
            taken += 1
            interval_us = time_us - self.last_us
            if self._run < _STEADY or height > _FAINT * self._height or interval_us > _MEMORY_US:
                steady = abs(interval_us - self._interval_us) < _MOST_CHANGE * interval_us
                if steady and _SHORTEST_US < interval_us < _LONGEST_US:
                    self._run, self._steady_us = min(self._run + 1, _MOST_RUN), interval_us
                elif self._run > _STEADY and interval_us < _MOST_SILENCE * self._steady_us:
                    self._run -= _UNSTEADY_COST
                else:
                    self._run = 0
                self.last_us, self._interval_us, self._height = time_us, interval_us, height
        del pulses[:taken]
        silence_us = now_us - self.last_us
        if self._run < _STEADY or silence_us > _MEMORY_US:
            return NO_WITNESS
        return PULSE_GOES_ON if silence_us < _MOST_SILENCE * self._steady_us else PULSE_STOPPED
