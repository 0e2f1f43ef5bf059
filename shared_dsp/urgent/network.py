"""The network that tells a ventricular rhythm from beats and from noise, whatever their size.

Three convolutions, each half the rate of the last, describe one second. Two dense layers judge
the descriptions of the last few seconds.
"""

import math

from ..arrays import FLOAT, const, np
from . import weights

SECONDS = const(4)  # that are judged together, at most
_CONVOLUTIONS = const(3)


def describe(slopes: np.ndarray) -> np.ndarray:
    """What the SPAN `slopes` of a second look like, and last the logarithm of their size."""
    size = float(np.mean(abs(slopes))) or 1.0
    values = slopes
    values /= size
    for step, matrix in weights.LAYERS[:_CONVOLUTIONS]:
        width = len(matrix) // 2
        rows = values.reshape((values.size // width, width))
        values = np.dot(rows[:-1], matrix[:width])
        values += np.dot(rows[1:], matrix[width:-1])
        _rectify(values, step, matrix)
    described = np.zeros(values.shape[1] + 1, dtype=FLOAT) + math.log(size)
    described[:-1] = np.mean(values, axis=0)
    return described


def judge(seconds: list[np.ndarray]) -> float:
    """The log odds of a ventricular rhythm."""
    table = np.array(seconds, dtype=FLOAT)
    table[:, -1] = table[:, -1] - seconds[-1][-1]  # only changes of size count
    step, matrix = weights.LAYERS[-2]
    hidden = np.dot(np.concatenate((np.mean(table, axis=0), np.max(table, axis=0))), matrix[:-1])
    _rectify(hidden, step, matrix)
    step, matrix = weights.LAYERS[-1]
    return step * float(np.dot(hidden, matrix[:-1, 0]) + matrix[-1, 0])


def _rectify(sums: np.ndarray, step: float, matrix: np.ndarray) -> None:
    """In place, to spare the board's heap. A matrix's last row holds its biases."""
    sums += matrix[-1]
    sums *= step
    sums *= sums > 0
