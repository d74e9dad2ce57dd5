"""Autoregressive prediction of wavelet coefficients, several bands side by side in vector lanes.

No arithmetic is fused or reordered: a diverging prediction magnifies rounding, and the exported C
must agree.
"""

import math

import numpy as np
from numba import uint64

from eegbench.arrays import FloatArray
from eegbench.compiled import kernel

LANES = 8


def new_state(rows: int, order: int) -> FloatArray:
    """Return untrained models, ``(groups, fields, LANES)``: see :func:`models`, then scratch."""
    state = np.zeros((-(-rows // LANES), order * (order + 3) + 5, LANES))
    state[:, : order * order : order + 1] = 1.0
    return state


def models(state: FloatArray, rows: int, order: int) -> FloatArray:
    """Return each row's covariance, weights, last outputs, error variance and last verdict."""
    size = order * (order + 2) + 2
    return state[:, :size].transpose(0, 2, 1).reshape(-1, size)[:rows]


@kernel
def _at(field: int, lane: int) -> np.uint64:
    """Index a group so that the compiler sees a constant stride, and hence independent lanes."""
    return uint64(field * LANES) + uint64(lane)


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
    """Replace the large ones of (rows, n) coefficients by predictions, and learn from the others.

    The order is ``len(shape)``: a tuple's length is known when compiling, so the loops over it
    unroll. With ``near`` below 1, a coefficient above that share of its limit is also replaced if a
    neighbour is large, and ``values`` has one column more than ``out``.
    """
    order = len(shape)
    weights, past, noise = order * order, order * (order + 1), order * (order + 2)
    was_large, now, bound, replaced, spread = noise + 1, noise + 2, noise + 3, noise + 4, noise + 5
    for group in range(len(state)):
        model = state[group].reshape(-1)
        first = group * LANES
        rows = min(LANES, len(out) - first)
        for i in range(out.shape[1]):
            for lane in range(rows):
                row = uint64(first + lane)
                value, limit = values[row, i], limits[row, i if limits.shape[1] > 1 else 0]
                large = abs(value) >= limit
                if near < 1.0:
                    following = abs(values[row, uint64(i + 1)])
                    beside = model[_at(was_large, lane)] > 0 or following >= limit
                    model[_at(was_large, lane)] = large
                    large = large or (beside and abs(value) > near * limit)
                model[_at(now, lane)], model[_at(bound, lane)] = value, limit
                model[_at(replaced, lane)] = large
            # Idle lanes fill the last vector. One band alone is faster without them.
            for lane in range((rows + 3) // 4 * 4 if rows > 1 else 1):
                value, limit = model[_at(now, lane)], model[_at(bound, lane)]
                large, guess = model[_at(replaced, lane)] > 0, 0.0
                for j in range(order):
                    guess += model[_at(weights + j, lane)] * model[_at(past + j, lane)]
                error, variance = value - guess, model[_at(noise, lane)]
                variance = variance if large else (1.0 - rate) * variance + rate * error * error
                model[_at(noise, lane)] = variance
                for j in range(order):
                    total = 0.0
                    for k in range(order):
                        total += model[_at(j * order + k, lane)] * model[_at(past + k, lane)]
                    model[_at(spread + j, lane)] = total
                    variance += total * model[_at(past + j, lane)]
                # A lane that must not learn takes a step of zero, since a vector cannot branch.
                learns = (abs(variance) > 1e-280) & (not large)
                inverse, drift = 1.0 / variance if learns else 0.0, rate * rate if learns else 0.0
                for j in range(order):
                    gain = model[_at(spread + j, lane)] * inverse
                    model[_at(weights + j, lane)] += gain * error
                    for k in range(order):
                        step = (1.0 + rate) * gain * model[_at(spread + k, lane)]
                        model[_at(j * order + k, lane)] -= step
                    model[_at(j * order + j, lane)] += drift
                for j in range(order - 1):
                    model[_at(past + j, lane)] = model[_at(past + j + 1, lane)]
                bounded = guess if abs(guess) < limit else math.copysign(limit, guess)
                model[_at(past + order - 1, lane)] = bounded if large else value
            for lane in range(rows):
                out[uint64(first + lane), i] = model[_at(past + order - 1, lane)]
