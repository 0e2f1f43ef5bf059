"""The one place that knows the runtime: ulab on the board, NumPy on the host.

Code in this package keeps to what both offer, and to what every recommended image has: no
`ulab.scipy`, no complex arrays, no integer-array indexing, no array methods such as `.sum()`.
"""

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from typing import Any

try:
    from ulab import numpy as np

    FLOAT = np.float
    convolve, dot = np.convolve, np.dot

    def row_max(rows: np.ndarray) -> np.ndarray:
        return np.max(rows, axis=1)

    def signed_bytes(counts: bytes) -> np.ndarray:
        """A network's weights, which stay bytes to spare the heap."""
        return np.frombuffer(counts, dtype=np.int8)

except ImportError:
    import numpy as np

    from .host_arrays import convolve, dot, row_max, signed_bytes

    FLOAT = np.float64

# A float that is put into an array of integers is rounded by ulab, and truncated by NumPy.
STORING_ROUNDS = bool(np.array(np.ones(1) * 0.75, dtype=np.int8)[0])


def const(value: "Any") -> "Any":
    """MicroPython's compiler folds `_NAME = const(x)` away, which saves 40 B of heap a name."""
    return value


__all__ = ["FLOAT", "STORING_ROUNDS", "const", "convolve", "dot", "np", "row_max", "signed_bytes"]
