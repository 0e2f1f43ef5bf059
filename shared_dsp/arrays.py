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
    dot = np.dot
except ImportError:
    import numpy as np

    FLOAT = np.float64
    dot = np.ndarray.dot  # on short arrays, in half the time of `np.dot`

# A float that is put into an array of integers is rounded by ulab, and truncated by NumPy.
STORING_ROUNDS = bool(np.array(np.ones(1) * 0.75, dtype=np.int8)[0])


def const(value: "Any") -> "Any":
    """MicroPython's compiler folds `_NAME = const(x)` away, which saves 40 B of heap a name."""
    return value


__all__ = ["FLOAT", "STORING_ROUNDS", "const", "dot", "np"]
