"""The one place that picks the array library: ulab on the board, NumPy on the host.

Code in this package keeps to what both offer, and to what every recommended image has: no
`ulab.scipy`, no complex arrays, no integer-array indexing, no array methods such as `.sum()`.
"""

try:
    from ulab import numpy as np

    FLOAT = np.float
except ImportError:
    import numpy as np

    FLOAT = np.float64

__all__ = ["FLOAT", "np"]
