"""Board time, from the crystal, and sample clocks kept true to it."""

from time import sleep_us, ticks_diff, ticks_us  # type: ignore[attr-defined]

from micropython import const

from shared_dsp.clock import PS_PER_US, Clock

from .drivers.errors import ChipError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MEMORY = const(8)  # observations; fewer follow drift sooner, more average jitter away
_LOOKS_PER_PERIOD = const(20)
_PATIENCE_PERIODS = const(10)
_MOST_BLURRED = const(7)  # steps passed over; the next is taken however blurred
_TOLERANCE_PERCENT = const(5)  # the oscillators' data sheets allow 2


class Uptime:
    """Microseconds that never wrap, as long as they are read every 8 minutes."""

    def __init__(self) -> None:
        self.last_us = 0
        self._ticks = ticks_us()

    def at(self, ticks: int) -> int:
        self.last_us += ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self.last_us

    def now_us(self) -> int:
        return self.at(ticks_us())


class Steering:
    """Times a chip's samples by the crystal, since its own oscillator may be 1.5 % off.

    An observation waits for `count()`, the samples delivered so far, to step. That gives one
    sample's time to a twentieth of a period, and an alpha-beta filter does the rest.
    """

    def __init__(
        self, name: str, rate_hz: int, delay_us: int, count: "Callable[[], int]", uptime: Uptime
    ) -> None:
        self.clock = Clock(rate_hz)
        self._name = name
        self._nominal_us = 1_000_000 // rate_hz
        self._delay_us = delay_us  # from the instant that a sample stands for to its delivery
        self._count = count
        self._uptime = uptime
        self._observations = 1
        self.anchor(*self.catch())

    def catch(self) -> tuple[int, int]:
        """The index and the time of the next sample."""
        since = ticks_us()
        seen, blurred = self._count(), 0
        for _ in range(_LOOKS_PER_PERIOD * _PATIENCE_PERIODS):
            sleep_us(self._nominal_us // _LOOKS_PER_PERIOD)
            before = ticks_us()
            count = self._count()
            if count != seen:
                after = ticks_us()
                width_us = ticks_diff(after, since)
                # The collector or the radio may have cut in; a later step will be sharper.
                if width_us < self._nominal_us // 4 or blurred == _MOST_BLURRED:
                    return count - 1, self._uptime.at(after) - width_us // 2 - self._delay_us
                seen, blurred = count, blurred + 1
            since = before
        raise ChipError(f"the {self._name} gives no samples; check its power and wires")

    def anchor(self, index: int, time_us: int) -> None:
        """Put a sample at a time, and keep the rate."""
        self.index, self._time_us = index, time_us
        self.clock.steer(index, time_us, self.clock.period_ps)

    def observe(self) -> None:
        """Call about once a second."""
        index, time_us = self.catch()
        samples, elapsed_us = index - self.index, time_us - self._time_us
        if abs(samples * self._nominal_us - elapsed_us) * 100 > elapsed_us * _TOLERANCE_PERCENT:
            rate_hz = samples * 1_000_000 // elapsed_us
            raise ChipError(f"the {self._name} gives {rate_hz} samples a second; check its supply")
        # These gains fit a line to the last n observations by least squares.
        n = self._observations = min(self._observations + 1, _MEMORY)
        expected_us = self.clock.time_us(index)
        error_us, scale = time_us - expected_us, n * (n + 1)
        self.clock.period_ps += error_us * 6 * PS_PER_US // (scale * samples)
        self.anchor(index, expected_us + error_us * (4 * n - 2) // scale)
