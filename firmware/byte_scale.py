"""A trace as one byte a sample, for the strips and the live traces."""

from shared_dsp.arrays import STORING_ROUNDS, np

_number = np.zeros(1)  # ulab would make an array of a number each time,
_its_value: "memoryview[float]" = memoryview(_number)  # even of one that is assigned


def steps_above(low: float, step: float, volts: np.ndarray) -> np.ndarray:
    """The nearest count of steps for each sample, from 0 to 255. It overwrites `volts`."""
    _its_value[0] = low if STORING_ROUNDS else low - step / 2
    volts -= _number
    _its_value[0] = step
    volts /= _number
    return np.array(volts, dtype=np.uint8)
