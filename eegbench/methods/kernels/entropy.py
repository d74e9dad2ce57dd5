"""Counting the matches of sample entropy."""

import numpy as np

from eegbench.arrays import FloatArray
from eegbench.compiled import kernel


@kernel(fastmath=True)
def count_matches(patterns: FloatArray, tolerance: float) -> tuple[int, int]:
    """Return how many pairs of columns match in all rows but the last, and how many in all.

    The columns are sorted by their first row, so a column's candidates are one contiguous run,
    which the inner loops compare in vector lanes.
    """
    order, count = patterns.shape[0] - 1, patterns.shape[1]
    first = patterns[0]
    distance = np.zeros(count)
    shorter = longer = stop = 0
    for column in range(count):
        while stop < count and first[stop] - first[column] <= tolerance:
            stop += 1
        size = stop - column - 1
        for row in range(1, order - 1):
            others, own = patterns[row, column + 1 : stop], patterns[row, column]
            for index in range(size):
                gap = abs(others[index] - own)
                distance[index] = gap if row == 1 else max(gap, distance[index])
        inner, inner_own = patterns[order - 1, column + 1 : stop], patterns[order - 1, column]
        outer, outer_own = patterns[order, column + 1 : stop], patterns[order, column]
        for index in range(size):
            near = (distance[index] <= tolerance) & (abs(inner[index] - inner_own) <= tolerance)
            shorter += near
            longer += near & (abs(outer[index] - outer_own) <= tolerance)
    return shorter, longer
