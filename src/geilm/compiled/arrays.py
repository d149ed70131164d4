"""Arrays laid out for the compiled loops."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WIDTH = 16  # points that a loop takes at a time, on every CPU, so that sums keep their order
CACHE_LINE = 8  # doubles


def padded(n: int) -> int:
    """n, rounded up to a multiple of `WIDTH`."""
    return -(-n // WIDTH) * WIDTH


def aligned(*shape: int) -> Array:
    """Zeros that start on a cache line. A load that straddles two takes twice as long."""
    size = math.prod(shape)
    memory = np.zeros(size + CACHE_LINE)
    start = -memory.ctypes.data // memory.itemsize % CACHE_LINE
    return memory[start : start + size].reshape(shape)
