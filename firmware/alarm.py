"""The buzzer or motor that sounds for an urgent alert, host or no host, and its button."""

from time import sleep_ms  # type: ignore[attr-defined]

from machine import Pin
from micropython import const

from shared_dsp.urgent.watch import Watch
from shared_dsp.wire.acknowledgement import (
    BY_BUTTON,
    Acknowledgement,
    acknowledgement,
    acknowledges,
)

from . import pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from shared_dsp.wire.settings import Settings

# Pulses catch the ear, and the skin, better than a steady drive. A poll is 50 ms.
_PULSE_POLLS = const(6)
_PERIOD_POLLS = const(10)
_START_SLACK_US = const(1_000_000)  # a host may place the same alert's start a little sooner


class Alarm:
    """Silence lasts for one alert: the next sounds again."""

    def __init__(self, settings: "Settings") -> None:
        self.watch = Watch()
        self._buzzer = Pin(pins.ALARM, Pin.OUT, value=0)
        self._button = Pin(pins.BUTTON, Pin.IN, Pin.PULL_UP)
        self._silenced = self._was_down = False
        self._polls = 0
        self.configure(settings)

    def configure(self, settings: "Settings") -> None:
        self._enabled = settings["alarm"]
        self.watch.no_pulse_s = settings["no_pulse_s"]

    def state(self) -> str:
        if not self._enabled:
            return "off"
        if not self.watch.kind:
            return "quiet"
        return "silenced" if self._silenced else "sounding"

    def push(self, record: object) -> bool:
        """Take a record of any kind, and say whether it raised an alert."""
        if not self.watch.push(record):
            return False
        self._silenced, self._polls, self._was_down = False, 0, self.button_is_down()
        self._buzzer(0)
        return self.watch.kind is not None

    def poll(self, now_us: int) -> Acknowledgement | None:
        """Drive the pin. Gives a record if the button has just answered an alert."""
        kind, answer = self.watch.kind, None
        if not kind:
            return None
        # Only a new press counts, or a jammed button would silence every alert.
        down = self.button_is_down()
        if down and not self._was_down and not self._silenced:
            self._silenced = True
            answer = acknowledgement(now_us, kind, self.watch.start_us, BY_BUTTON)
        self._was_down = down
        self._buzzer(self.state() == "sounding" and self._polls < _PULSE_POLLS)
        self._polls = (self._polls + 1) % _PERIOD_POLLS
        return answer

    def silence(self, record: Acknowledgement) -> None:
        """Take a host's acknowledgement, unless it is a late one for an alert that has ended."""
        watch = self.watch
        answered_start_us = record.time_us - record.age_ms * 1000
        is_late = answered_start_us < watch.ended_us - _START_SLACK_US
        if watch.kind and not is_late and acknowledges(record, watch.kind, watch.start_us, None):
            self._silenced = True

    def button_is_down(self) -> bool:
        # It is polled because an interrupt would take a spike on its wire for a press.
        return not self._button()

    def beep(self, ms: int) -> None:
        self._buzzer(1)
        sleep_ms(ms)
        self._buzzer(0)

    def close(self) -> None:
        self._buzzer(0)
