"""Rules that go through wavelet coefficients one by one.

Coefficients are (rows, n). Thresholds are (rows, 1) if fixed and (rows, n) if they move.
"""

import math

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.compiled import kernel


@kernel
def replace(values: FloatArray, limits: FloatArray, fraction: float, out: FloatArray) -> None:
    """Set each large coefficient to ``fraction`` of its threshold, keeping the sign."""
    for row in range(values.shape[0]):
        moving, fixed = limits.shape[1] > 1, limits[row, 0]
        for i in range(values.shape[1]):
            value, limit = values[row, i], limits[row, i] if moving else fixed
            out[row, i] = math.copysign(fraction * limit, value) if abs(value) >= limit else value


@kernel
def compress(values: FloatArray, limits: FloatArray, k: int, out: FloatArray) -> None:
    """Take from each coefficient what the soft-like function of order ``k`` lets through."""
    n, weight = values.shape[1], 1.0 / (2 * k + 1)
    squares = np.empty(n)
    for row in range(values.shape[0]):
        moving, fixed = limits.shape[1] > 1, limits[row, 0]
        for i in range(n):
            limit = limits[row, i] if moving else fixed
            ratio = values[row, i] / limit if abs(values[row, i]) < limit else 1.0
            squares[i] = ratio * ratio
            out[row, i] = weight
        for _ in range(k):
            for i in range(n):
                out[row, i] *= squares[i]
        for i in range(n):
            value, limit = values[row, i], limits[row, i] if moving else fixed
            clipped = value if abs(value) < limit else math.copysign(limit, value)
            out[row, i] = clipped * (1.0 - out[row, i])


@kernel
def track(
    values: FloatArray,
    start: FloatArray,
    current: FloatArray,
    rule: tuple[float, float, float, float],
    out: FloatArray,
) -> None:
    """Move each row's ``current`` threshold a step for every coefficient below it.

    ``rule`` is the tracked quantile as a share of the threshold, the factors of a step up and of
    a step down, and the most that the threshold may differ from ``start``, as a ratio.
    """
    share, up, down, leeway = rule
    for i in range(values.shape[1]):
        for row in range(values.shape[0]):
            size, limit = abs(values[row, i]), current[row]
            out[row, i] = limit
            moved = limit * (up if size > share * limit else down)
            if size < limit and start[row] <= moved * leeway and moved <= start[row] * leeway:
                current[row] = moved
