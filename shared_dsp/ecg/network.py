"""The small network that turns a peak's features into the odds that it is a beat."""

from ..arrays import np
from .weights import BIASES, HIDDEN, OUTPUT, OUTPUT_BIAS, STEP

_BIASES = np.frombuffer(BIASES, dtype=np.int8)
_OUTPUT = np.frombuffer(OUTPUT, dtype=np.int8)
_HIDDEN = np.frombuffer(HIDDEN, dtype=np.int8).reshape((len(BIASES), len(HIDDEN) // len(BIASES)))


def log_odds(features: np.ndarray) -> float:
    """The first tanh bounds every input, so no signal can drive the sums far from those trained."""
    hidden = np.dot(_HIDDEN, np.tanh(features))
    hidden += _BIASES
    hidden *= STEP
    return float(np.dot(_OUTPUT, np.tanh(hidden))) * STEP + OUTPUT_BIAS
