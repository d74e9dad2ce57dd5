"""Rules that go through wavelet coefficients one by one.

Coefficients are (rows, n). Thresholds are (rows, 1) if fixed and (rows, n) if they move. No
arithmetic is fused or reordered: a diverging prediction magnifies rounding, and C must agree.
"""

import math

import numpy as np
from numba import uint64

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


@kernel
def predict(
    values: FloatArray,
    limits: FloatArray,
    shape: tuple[int, ...],
    rate: float,
    near: float,
    state: FloatArray,
    out: FloatArray,
) -> None:
    """Replace large coefficients by a Kalman-adapted autoregressive model's predictions.

    The order is ``len(shape)``: a tuple's length is known when compiling, so the loops unroll.
    A row of ``state`` is the covariance, the weights, the last outputs, the error variance and
    whether the last input was large. With ``near`` below 1, a coefficient above that share of the
    threshold is also replaced if a neighbour is large, and ``values`` has one column extra.
    """
    order = len(shape)
    weights, past = order * order, order * (order + 1)
    noise, was_large = order * (order + 2), order * (order + 2) + 1
    spread = np.empty(order)
    for i in range(out.shape[1]):
        # Rows take turns, so that the processor overlaps their chains of dependent steps.
        for row in range(out.shape[0]):
            value, limit = values[row, i], limits[row, i if limits.shape[1] > 1 else 0]
            guess = 0.0
            for j in range(order):
                guess += state[row, weights + j] * state[row, past + j]
            large = abs(value) >= limit
            if near < 1.0:
                beside = state[row, was_large] > 0 or abs(values[row, uint64(i + 1)]) >= limit
                state[row, was_large] = 1.0 if large else 0.0
                large = large or (beside and abs(value) > near * limit)
            if large:
                value = guess if abs(guess) < limit else math.copysign(limit, guess)
            else:
                error = value - guess
                variance = (1.0 - rate) * state[row, noise] + rate * error * error
                state[row, noise] = variance
                for j in range(order):
                    total = 0.0
                    for k in range(order):
                        total += state[row, j * order + k] * state[row, past + k]
                    spread[j] = total
                    variance += total * state[row, past + j]
                if abs(variance) > 1e-280:
                    inverse = 1.0 / variance
                    for j in range(order):
                        gain = spread[j] * inverse
                        state[row, weights + j] += gain * error
                        for k in range(order):
                            state[row, j * order + k] -= (1.0 + rate) * gain * spread[k]
                        state[row, j * order + j] += rate * rate
            for j in range(order - 1):
                state[row, past + j] = state[row, past + j + 1]
            state[row, past + order - 1] = value
            out[row, i] = value
