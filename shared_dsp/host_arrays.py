"""NumPy's quick ways to the operations in `arrays`. A board never gets this file."""

import numpy as np

dot = np.ndarray.dot  # on short arrays, in half the time of `np.dot`

_MOST_UNROLLED_TAPS = 11  # past this, NumPy calls BLAS once for each output
_LEAST_ROWS = 64  # that repay the making of a matrix


def convolve(samples: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """As `np.convolve`. A long signal is cut into rows, so that two matrix products filter it."""
    width, count = len(taps), len(samples)
    if width <= _MOST_UNROLLED_TAPS or count < _LEAST_ROWS * width:
        return np.convolve(samples, taps)
    rows = np.zeros((count // width + 2, width), samples.dtype)
    rows.ravel()[:count] = samples
    # Row k of this holds the taps from column k on.
    shifted = np.resize(np.pad(taps, (0, width + 1)), (width, 2 * width))
    full = rows @ shifted[:, :width]
    full[1:] += rows[:-1] @ shifted[:, width:]
    return full.ravel()[: count + width - 1]


def row_max(rows: np.ndarray) -> np.ndarray:
    """NumPy is slow along many short rows, and quick down a few long columns."""
    return np.maximum.reduce(np.ascontiguousarray(rows.T))


def signed_bytes(counts: bytes) -> np.ndarray:
    """As floats, or each product would convert them anew."""
    return np.frombuffer(counts, np.int8).astype(float)
