"""Checks both ADS1292 channels, with the chip's test signal and shorted inputs, and the alarm."""

from collections import namedtuple
from time import sleep_ms  # type: ignore[attr-defined]

from micropython import const

from shared_dsp.arrays import np

from .alarm import Alarm
from .drivers.ads1292 import RATE_HZ, SHORTED, TEST_SIGNAL, volts_per_count
from .drivers.errors import ChipError
from .drivers.ring import FrameRing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from shared_dsp.wire.settings import Settings

_STEP_UV = const(2017)  # from -VREF/2400 to +VREF/2400
_STEP_TOLERANCE_UV = const(200)
_NOISE_LIMIT_UV = const(20)  # rms; the data sheet gives 4.6 at gain 1, and less at higher gains
_LEAST_NOISE_UV = 0.1  # a channel that gives less is dead
_WATCH_MS = const(600)  # over half a period of the 1 Hz square wave
_FRAMES = const(560)
_FRAMES_TOLERANCE = const(30)  # 5 %, as in sampling
_BEEP_MS = const(200)

Check = namedtuple("Check", ("name", "passed", "detail"))


def check_converter(
    start: "Callable[[int], None]", ring: FrameRing, settings: "Settings"
) -> list[Check]:
    """`start(source)` sets the chip converting afresh."""
    results = []
    volts = np.zeros(_FRAMES)
    for source, check in ((TEST_SIGNAL, _check_step), (SHORTED, _check_noise)):
        start(source)
        sleep_ms(_WATCH_MS)
        if abs(ring.captured() - RATE_HZ * _WATCH_MS // 1000) > _FRAMES_TOLERANCE:
            raise ChipError(f"the ADS1292 gave {ring.captured()} frames in 0.6 s; check DRDY")
        for channel, name, gain in ((2, "ECG", "ecg_gain"), (1, "microphone", "mic_gain")):
            ring.read(channel, 0, volts)
            volts *= volts_per_count(settings[gain])
            results.append(check(name, volts))
    return results


def check_microphone(copies_ecg: bool) -> Check:
    detail = "it does not copy the ECG"
    if copies_ecg:
        detail = "it only copies the ECG; remove C25 and C40, or set microphone=off"
    return Check("microphone input", not copies_ecg, detail)


def check_alarm(alarm: Alarm) -> Check:
    """The board cannot hear its own beep, so only the button can fail."""
    alarm.beep(_BEEP_MS)
    jammed = alarm.button_is_down()
    button = "is held down or shorted" if jammed else "is up"
    return Check("alarm", not jammed, "you should have heard a beep; the button " + button)


def _check_step(name: str, volts: np.ndarray) -> Check:
    step_uv = float(np.max(volts) - np.min(volts)) * 1e6
    passed = abs(step_uv - _STEP_UV) < _STEP_TOLERANCE_UV
    return Check(name + " test signal", passed, f"{step_uv:.0f} uV, expected {_STEP_UV}")


def _check_noise(name: str, volts: np.ndarray) -> Check:
    noise_uv = float(np.std(volts)) * 1e6
    passed = _LEAST_NOISE_UV < noise_uv < _NOISE_LIMIT_UV
    return Check(name + " noise", passed, f"{noise_uv:.1f} uV rms, at most {_NOISE_LIMIT_UV}")
