"""Extended Infomax (Lee 1999), maximised by preconditioned L-BFGS (Ablin 2018).

Whitened data needs no more than single precision, which makes the products and the hyperbolic
tangent, where the time goes, several times quicker.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegbench.arrays import FloatArray

_MEMORY = 10
_LEAST_CURVATURE = 0.01
_HALVINGS = 10


class Solution(NamedTuple):
    """The unmixing matrix, the steps taken, and the relative gradient's largest entry."""

    unmixing: FloatArray
    iterations: int
    gradient: float


class _Point:
    """The sources under one unmixing matrix, and the parts of their likelihood."""

    def __init__(self, unmixing: FloatArray, white: NDArray[np.float32]) -> None:
        self.unmixing = unmixing
        self.sources = unmixing.astype(np.float32) @ white
        self.tanh = np.tanh(self.sources)
        # log cosh y = |y| − log(1 + |tanh y|), which cannot overflow.
        terms = np.abs(self.tanh)
        terms += 1
        np.log(terms, out=terms)
        np.subtract(np.abs(self.sources), terms, out=terms)
        self.log_cosh = terms.mean(axis=1).astype(float)
        self.gaussian = 0.5 * np.sum(unmixing**2) - np.linalg.slogdet(unmixing)[1]

    def loss(self, signs: FloatArray) -> float:
        return float(self.gaussian + signs @ self.log_cosh)

    def derivatives(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return which sources are peaked (1) or flat (−1), the gradient and the curvature."""
        size, count = self.sources.shape
        covariance = self.unmixing @ self.unmixing.T
        variance = np.diag(covariance)
        cross = (self.tanh @ self.sources.T).astype(float) / count
        slope = 1 - np.square(self.tanh)
        signs = np.where(slope.mean(axis=1) * variance >= np.diag(cross), 1.0, -1.0)
        gradient = covariance + signs[:, None] * cross - np.eye(size)
        curvature = variance + signs[:, None] * (slope @ np.square(self.sources).T) / count
        return signs, gradient, curvature


def infomax(white: FloatArray, max_iterations: int, tolerance: float) -> Solution:
    """Unmix ``(n, n_samples)`` data that has zero mean and unit covariance."""
    single = np.ascontiguousarray(white, dtype=np.float32)
    point = _Point(np.eye(len(white)), single)
    signs, gradient, curvature = point.derivatives()
    memory: deque[tuple[FloatArray, FloatArray]] = deque(maxlen=_MEMORY)
    iterations = 0
    while iterations < max_iterations and np.abs(gradient).max() > tolerance:
        iterations += 1
        found = _descend(point, _direction(gradient, curvature, memory), signs, single)
        if found is None and memory:
            memory.clear()
            continue
        found = found or _descend(point, -gradient, signs, single)
        if found is None:
            break
        point, step = found
        old_signs, old_gradient = signs, gradient
        signs, gradient, curvature = point.derivatives()
        if (signs != old_signs).any():
            memory.clear()
        elif np.vdot(step, gradient - old_gradient) > 0:
            memory.append((step, gradient - old_gradient))
    return Solution(point.unmixing, iterations, float(np.abs(gradient).max()))


def _descend(
    point: _Point, step: FloatArray, signs: FloatArray, white: NDArray[np.float32]
) -> tuple[_Point, FloatArray] | None:
    # Near the optimum, a good step gains less than single precision can show.
    ceiling = point.loss(signs) + 1e-7 * np.sqrt(len(signs))
    for _ in range(_HALVINGS):
        trial = _Point(point.unmixing + step @ point.unmixing, white)
        if trial.loss(signs) < ceiling:
            return trial, step
        step = step / 2
    return None


def _direction(
    gradient: FloatArray, curvature: FloatArray, memory: deque[tuple[FloatArray, FloatArray]]
) -> FloatArray:
    weights = []
    for step, change in reversed(memory):
        weights.append(np.vdot(step, gradient) / np.vdot(step, change))
        gradient = gradient - weights[-1] * change
    direction = _precondition(gradient, curvature)
    for (step, change), weight in zip(memory, reversed(weights), strict=True):
        direction += (weight - np.vdot(change, direction) / np.vdot(step, change)) * step
    return -direction


def _precondition(gradient: FloatArray, curvature: FloatArray) -> FloatArray:
    """Solve the 2 × 2 block of each pair of sources, made positive definite."""
    lowest = (curvature + curvature.T - np.hypot(curvature - curvature.T, 2)) / 2
    raised = curvature + np.maximum(_LEAST_CURVATURE - lowest, 0)
    solved = (raised.T * gradient - gradient.T) / (raised * raised.T - 1)
    np.fill_diagonal(solved, np.diag(gradient) / (np.diag(curvature) + 1))
    return solved
