"""Checks both ADS1292 channels with the chip's own test signal, and with their inputs shorted."""

from time import sleep_ms  # type: ignore[attr-defined]

from micropython import const

from shared_dsp.arrays import np

from .drivers import ChipError
from .drivers.ads1292 import RATE_HZ, SHORTED, TEST_SIGNAL, volts_per_count
from .drivers.ring import FrameRing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_STEP_UV = const(2017)  # from -VREF/2400 to +VREF/2400
_STEP_TOLERANCE_UV = const(200)
_NOISE_LIMIT_UV = const(20)  # rms; the data sheet gives 4.6 at gain 1, and less at higher gains
_WATCH_MS = const(600)  # over half a period of the 1 Hz square wave
_FRAMES = const(560)


def check(start: "Callable[[int], None]", ring: FrameRing, settings: dict) -> list:
    """[name, passed, detail] for each check. `start(source)` sets the chip converting afresh."""
    results = []
    volts = np.zeros(_FRAMES)
    for source in (TEST_SIGNAL, SHORTED):
        start(source)
        sleep_ms(_WATCH_MS)
        if abs(ring.captured() - RATE_HZ * _WATCH_MS // 1000) > 30:
            raise ChipError(f"the ADS1292 gave {ring.captured()} frames in 0.6 s; check DRDY")
        for channel, name, gain in ((2, "ECG", "ecg_gain"), (1, "microphone", "mic_gain")):
            ring.read(channel, 0, volts)
            volts *= volts_per_count(settings[gain])
            if source == TEST_SIGNAL:
                step_uv = (np.max(volts) - np.min(volts)) * 1e6
                passed = abs(step_uv - _STEP_UV) < _STEP_TOLERANCE_UV
                detail = f"{step_uv:.0f} uV, expected {_STEP_UV}"
                results.append([name + " test signal", bool(passed), detail])
            else:
                noise_uv = np.std(volts) * 1e6
                detail = f"{noise_uv:.1f} uV rms, at most {_NOISE_LIMIT_UV}"
                results.append([name + " noise", bool(0.1 < noise_uv < _NOISE_LIMIT_UV), detail])
    return results
